"""Reading and writing files: YAML, text, packed files, and which files may be replaced."""
