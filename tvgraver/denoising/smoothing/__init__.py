"""Stage 4: choosing the weight, smoothing, and restoring texture and small spots."""
