"""Images, matrices and problems on disk."""
