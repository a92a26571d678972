"""Energy project finance in Python, handed over as live Excel workbooks.

The names here are the public API. Each is imported on first use, which keeps start-up quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from workbook_engine.errors import FileError, InputError, LimitError, NoSolutionError, UsageError, WorkbookEngineError
from workbook_engine.version import __version__

if TYPE_CHECKING:
    from workbook_engine.workflows.cross_check import CrossCheck, check_workbook
    from workbook_engine.workflows.outcome import Outcome
    from workbook_engine.workflows.running import (
        list_templates,
        new_workbook,
        run_case,
        run_workbook,
        solve_workbook,
        template_inputs,
    )

_MODULES = {
    "workflows.cross_check": ("CrossCheck", "check_workbook"),
    "workflows.outcome": ("Outcome",),
    "workflows.running": (
        "list_templates",
        "new_workbook",
        "run_case",
        "run_workbook",
        "solve_workbook",
        "template_inputs",
    ),
}

__all__ = [
    "CrossCheck",
    "FileError",
    "InputError",
    "LimitError",
    "NoSolutionError",
    "Outcome",
    "UsageError",
    "WorkbookEngineError",
    "__version__",
    "check_workbook",
    "list_templates",
    "new_workbook",
    "run_case",
    "run_workbook",
    "solve_workbook",
    "template_inputs",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
