"""Proving optimality. tree.py is the search, and the rest is what it does at a node."""
