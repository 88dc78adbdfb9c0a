"""Readers and writers. `inputs.open_input` reads any file, `export` writes any value, `registry` lists the formats."""
