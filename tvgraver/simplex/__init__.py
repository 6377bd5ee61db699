"""The randomized simplex on rooted spanning forests. Algorithms 3 and 4 are in augmentation.py."""
