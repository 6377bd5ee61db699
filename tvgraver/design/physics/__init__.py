"""The physical models, each of which gives an objective and its gradient.

They import only NumPy and SciPy, so that their source can be copied into a user's script.
"""
