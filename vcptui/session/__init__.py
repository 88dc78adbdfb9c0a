"""Sessions: the file, its inputs, the history of edits, and the recovery journal."""
