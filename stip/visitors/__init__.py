"""Anonymous visitors: their interests as subscriptions, and what they are shown."""
