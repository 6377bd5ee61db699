"""The paper's randomized simplex on rooted spanning forests."""
