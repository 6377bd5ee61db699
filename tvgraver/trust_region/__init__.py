"""The trust-region loop, and two models whose objectives it can minimise.

The models import only NumPy and SciPy, so that their source can be copied into a user's script.
"""
