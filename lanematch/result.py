"""Re-exports the classes from which a new kind of job builds its result, under their public import
path.
"""

from lanematch.results.base import DocumentResult, Result
from lanematch.results.tables import Table

__all__ = ["DocumentResult", "Result", "Table"]
