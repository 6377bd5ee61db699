"""The public `minimize` and its trust-region loop, which know nothing of physics."""
