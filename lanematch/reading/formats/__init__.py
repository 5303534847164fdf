"""From a file's bytes to tables of cells: encodings, separators, workbooks, JSON and numbers."""
