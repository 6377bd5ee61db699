"""The ways to make a problem from arrays and files."""
