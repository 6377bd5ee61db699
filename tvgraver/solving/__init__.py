"""The public `solve` and `Stepper`, and the code that combines the solver's parts for them."""
