"""Paths, schemas, steps and functions. Nothing here does I/O or imports another part."""
