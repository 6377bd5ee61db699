"""Sweeps of the simplex over the exponent p, with their findings and figures."""
