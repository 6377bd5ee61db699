"""The Graver basis, listed in full for teaching. Algorithm 2 is in augmentation.py."""
