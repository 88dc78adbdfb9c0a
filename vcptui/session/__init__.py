"""Sessions: the file, its inputs, replay, the history of edits, and the recovery journal."""
