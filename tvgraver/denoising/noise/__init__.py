"""Stage 3: measuring the noise, and how much of it is certain."""
