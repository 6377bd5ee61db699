"""The problem as data: its graph, costs and budget, and the points and results of solving it."""
