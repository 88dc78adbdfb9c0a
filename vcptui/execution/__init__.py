"""Running a session on files: replay, the schema check, export, and the executors."""
