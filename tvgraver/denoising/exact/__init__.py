"""The exact minimiser of total variation, and the dual steps that approximate it."""
