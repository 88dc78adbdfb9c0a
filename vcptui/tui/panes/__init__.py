"""What each pane shows, as plain models that need no widget."""
