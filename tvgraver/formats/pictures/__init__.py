"""The picture formats other than TIFF, with a module for each family."""
