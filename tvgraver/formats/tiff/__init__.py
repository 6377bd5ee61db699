"""Reading and writing TIFF files, including stacks and maps."""
