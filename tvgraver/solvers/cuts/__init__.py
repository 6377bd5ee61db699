"""The exact methods, which are all built on minimum cuts.

augmentation.py is the paper's Algorithm 1, which solves the problem without its budget.
lagrangian.py uses it to get a lower bound for the problem with its budget, and branch_and_bound/
closes the gap that remains.
"""
