"""Tools for the arrays of a picture: its planes, neighbours, tiles and samples."""
