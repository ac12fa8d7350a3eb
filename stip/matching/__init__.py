"""From subscriptions and commits to notifications."""
