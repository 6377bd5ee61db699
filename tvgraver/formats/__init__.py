"""Reading and writing files of pictures, stacks and tables. Nothing here denoises."""
