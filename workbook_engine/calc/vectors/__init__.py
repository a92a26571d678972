"""Functions for scenario vectors, loaded when one first meets a vector.

A kernel gets `once`, which computes the function for single values, and the arguments as they are. It may raise
Differs or Failure for what it does not cover; the function is then computed scenario by scenario.
"""

from workbook_engine.calc.vectors import elementwise, lookups, returns, sums  # noqa: F401 (they declare the kernels)
from workbook_engine.calc.vectors.kernels import GIVE_VALUES, KERNELS

__all__ = ["GIVE_VALUES", "KERNELS"]
