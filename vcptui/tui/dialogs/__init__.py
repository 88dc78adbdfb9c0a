"""Dialogs, as plain state that takes keys and gives lines."""
