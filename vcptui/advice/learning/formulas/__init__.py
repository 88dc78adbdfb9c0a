"""Finding a formula or a condition that gives a wanted value for each of some rows."""
