"""Problem constructors, initializers, trials, and `solve`, which ties them together."""
