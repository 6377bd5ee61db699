"""The Graver basis itself, enumerated: for teaching, on graphs small enough to list."""
