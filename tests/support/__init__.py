"""Shared by the tests: the literal reference evaluator, random sessions, and the case files."""
