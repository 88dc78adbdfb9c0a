"""What the commands do. Each is a coroutine that may open dialogs and wait for their answers."""
