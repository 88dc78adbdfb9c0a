"""Formulas: expressions in Python's syntax, which are parsed here and never run as code.

`ir.lower.formulas` checks their names against the schema, as it makes terms of them.
"""
