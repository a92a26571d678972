"""The templates and their cases, by name."""

import difflib
import importlib
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

from workbook_engine.errors import UsageError
from workbook_engine.language.items import InputValue
from workbook_engine.language.model import Model

TEMPLATES = ("peri", "private", "iou", "public", "offshore", "fcr", "small-wind")


@dataclass(frozen=True)
class Case:
    """`inputs` is complete. With `solved`, the price and shares in it are a starting point that `wbe new` solves."""

    name: str
    inputs: dict[str, InputValue]
    solved: bool


def _known(kind: str, name: str, names: tuple[str, ...]) -> str:
    wanted = name.strip().lower().replace("_", "-")
    if wanted in names:
        return wanted
    near = difflib.get_close_matches(wanted, names, 1)
    raise UsageError(
        f"There is no {kind} {name!r}.{f' Did you mean {near[0]}?' if near else ''} Choose from: {', '.join(names)}."
    )


def load_model(template: str) -> Model:
    return _build(_known("template", template, TEMPLATES))


@cache
def _build(template: str) -> Model:
    model: Model = importlib.import_module(f"workbook_engine.models.{template.replace('-', '_')}").build()
    return model


def neutral_inputs(model: Model) -> dict[str, InputValue]:
    """Every input that has a value which leaves its option off."""
    return {key: item.domain.default for key, item in model.inputs.items() if item.domain.default is not None}


@cache
def _case_file(template: str) -> dict[str, Any]:
    return tomllib.loads((resources.files(__package__) / "cases" / f"{template}.toml").read_text(encoding="utf-8"))


def case_names(template: str) -> tuple[str, ...]:
    """The first is the default."""
    return tuple(_case_file(_known("template", template, TEMPLATES))["cases"])


def load_case(template: str, case: str | None = None) -> Case:
    """A case is the template's neutral inputs, then its `common` table, then each table it is `like`, then its own."""
    model = load_model(template)
    tables, names = _case_file(model.name), case_names(template)
    name = names[0] if case is None else _known(f"{model.name} case", case, names)
    parents = {**tables.get("parts", {}), **tables["cases"]}

    def resolved(table: dict[str, Any]) -> dict[str, Any]:
        inherited = {key: value for parent in table.get("like", ()) for key, value in resolved(parents[parent]).items()}
        return {**inherited, **{key: value for key, value in table.items() if key != "like"}}

    values = {**neutral_inputs(model), **tables.get("common", {}), **resolved(tables["cases"][name])}
    solved = values.pop("solved", False)
    if set(values) != set(model.inputs):
        raise ValueError(f"{model.name} case {name}: missing or unknown inputs {set(values) ^ set(model.inputs)}")
    return Case(name, {key: list(v) if isinstance(v := values[key], list) else v for key in model.inputs}, solved)
