"""The Simplex page."""
