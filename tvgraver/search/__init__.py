"""The iterated local search behind method="auto". It is not in the paper."""
