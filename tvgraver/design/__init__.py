"""The public `minimize`, and the design problems that the app solves with it."""
