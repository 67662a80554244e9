"""One module a question: its result as a section of words, tables and figures."""
