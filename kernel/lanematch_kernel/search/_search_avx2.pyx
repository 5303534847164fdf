"""The searches for tours and mixed loads, built with AVX2.

Import this only on a CPU that has it.
"""

include "search.pxi"
