"""What stands between Textual and the terminal: decoding input, and sending only what changed."""
