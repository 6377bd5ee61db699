"""Tables as text: matrices, signals, edge lists, and reports of results."""
