"""The ways to make a problem: from arrays, files, samples, typed text, or the control example."""
