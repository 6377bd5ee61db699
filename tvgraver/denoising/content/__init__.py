"""Stage 1: content that must not be smoothed, because a mean of its values has no meaning."""
