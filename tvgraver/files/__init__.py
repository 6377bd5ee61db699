"""Reading, denoising and writing files of pictures, stacks, matrices and signals."""
