"""Exercises for the lessons, which the solver sets and checks."""
