"""The public import path of the classes from which a new kind of job builds its result."""

from lanematch.results.base import DocumentResult, Result
from lanematch.results.tables import Table

__all__ = ["DocumentResult", "Result", "Table"]
