"""The server's half of the player."""
