"""Tools that every package uses: array types, argument checks, compiling, threads and files."""
