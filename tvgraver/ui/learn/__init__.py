"""The Learn page: lesson texts from assets/lessons, each around a live figure."""
