"""The audit's rules. Each module here holds one, named `check`."""

import importlib
import pkgutil
from functools import cache

from workbook_engine.audit.rule import Rule


@cache
def all_rules() -> dict[str, Rule]:
    """Every rule by its code."""
    modules = (importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__))
    return {module.check.code: module.check for module in modules}
