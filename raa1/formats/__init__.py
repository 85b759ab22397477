"""Readers for matrices, logs of iterates and residual norms. Nothing is unpickled or evaluated."""

from raa1.errors import MatrixError
from raa1.formats.logs.history import Norms, holds_norms, read_history, read_history_file
from raa1.formats.logs.log import Log
from raa1.formats.logs.reader import read_log, read_log_file, read_log_text
from raa1.formats.reader import read, read_file, read_matrix, read_text
from raa1.formats.reading import AmbiguousMatrix, Reading

__all__ = [
    "AmbiguousMatrix",
    "Log",
    "MatrixError",
    "Norms",
    "Reading",
    "holds_norms",
    "read",
    "read_file",
    "read_history",
    "read_history_file",
    "read_log",
    "read_log_file",
    "read_log_text",
    "read_matrix",
    "read_text",
]
