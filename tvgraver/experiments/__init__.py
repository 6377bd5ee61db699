"""Sweeps over p, the paper's protocols, and the HiGHS baseline."""
