"""One module a file format: bytes to model and back, with source positions for errors."""
