"""Every way to make a problem: from arrays, files, samples, and the control problem."""
