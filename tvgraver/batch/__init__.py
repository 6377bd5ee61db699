"""Denoising whole files, stacks and folders."""
