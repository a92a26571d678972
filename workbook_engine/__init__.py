"""Energy project finance in Python, handed over as live Excel workbooks."""

from workbook_engine.version import __version__

__all__ = ["__version__"]
