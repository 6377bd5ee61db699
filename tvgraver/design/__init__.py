"""The design problems that the app solves with `minimize`."""
