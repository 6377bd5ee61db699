"""Exact total-variation denoising of pictures and volumes."""
