"""One module a question: each picks its engines and returns a result."""
