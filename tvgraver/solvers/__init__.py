"""The public `solve` and `Stepper`, with a folder for each method that they combine."""
