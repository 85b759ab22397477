"""Readers for matrices and logs of iterates. They parse; nothing is unpickled or evaluated."""

from raa1.formats.logs.log import Log
from raa1.formats.logs.reader import read_log, read_log_file, read_log_text
from raa1.formats.reader import read, read_file, read_matrix, read_text
from raa1.formats.reading import AmbiguousMatrix, MatrixError, Reading

__all__ = [
    "AmbiguousMatrix",
    "Log",
    "MatrixError",
    "Reading",
    "read",
    "read_file",
    "read_log",
    "read_log_file",
    "read_log_text",
    "read_matrix",
    "read_text",
]
