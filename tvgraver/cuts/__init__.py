"""Exact methods built on minimum cuts."""
