"""Stage 2: single pixels that lie far from their neighbours, which may or may not be faults."""
