"""Delimited text. `table.read_table` is the one reader, and the other modules stand on it."""
