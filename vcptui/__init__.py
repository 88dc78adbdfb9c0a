"""Reshape, join and nest data by copy and paste."""
