"""The HTML page: one file that works offline, and the pieces of it that notebooks show."""
