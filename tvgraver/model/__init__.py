"""Graphs, costs, problems and results."""
