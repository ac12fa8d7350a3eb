"""Notifications as people see them: a row that came is an alert, and its going resolves it."""
