"""`solve` and `Stepper`, with the initializers and the trials of Algorithm 4."""
