"""Sweeps over the exponent p, the paper's two experiments, and comparison with HiGHS."""
