"""The built-in back end: a term becomes Python, which runs on values in memory or on streams of records."""
