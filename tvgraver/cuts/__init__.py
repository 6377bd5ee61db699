"""Minimum cuts and the Lagrangian bound. Algorithm 1 is in augmentation.py."""
