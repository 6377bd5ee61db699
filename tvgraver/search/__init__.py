"""The search behind method="auto": it trades Graver moves, and mixes the best points found."""
