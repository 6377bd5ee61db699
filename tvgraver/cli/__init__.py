"""The command line. Each command imports the solver only when it runs."""
