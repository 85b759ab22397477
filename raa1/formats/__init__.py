"""Readers for matrix files and pasted text. They parse; nothing is unpickled or evaluated."""

from raa1.formats.reader import read, read_file, read_matrix, read_text
from raa1.formats.reading import AmbiguousMatrix, MatrixError, Reading

__all__ = ["AmbiguousMatrix", "MatrixError", "Reading", "read", "read_file", "read_matrix", "read_text"]
