"""What every package needs: array types, checks, errors, compiling, threads and safe writes."""
