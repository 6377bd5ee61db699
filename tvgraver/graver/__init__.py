"""Graver bases listed in full, for lessons and small examples. The solvers never list them."""
