"""Settling what a file says only in its formulas, by which reading reproduces its rows.

A reading is taken only if more cells then agree to the tolerance. Being closer is not enough, so a fault in the file
cannot pull an input towards itself.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from workbook_engine.audit.importing.comparing import Comparison, compare, model_values
from workbook_engine.audit.importing.draft import Draft, Fit, Option
from workbook_engine.audit.importing.results import Setting
from workbook_engine.language.evaluation import Evaluation

_MOST_PASSES = 4


def _comparisons(draft: Draft, option: Option) -> list[Comparison]:
    return compare(draft.legacy, draft.model, draft.completed(option), draft.targets, draft.layout.free_units)


def _agreeing(draft: Draft, option: Option) -> list[int]:
    return [int((~one.judge(draft.legacy.value)[2]).sum()) for one in _comparisons(draft, option)]


def settle_questions(draft: Draft) -> None:
    if not draft.targets:
        return
    score = _agreeing(draft, {})
    total = sum(len(target.cells) for target in draft.targets)
    # One answer can bring another to light, so the questions are put again until nothing moves.
    for _ in range(_MOST_PASSES):
        before = sum(score)
        for question in draft.questions:
            for offered in _options(draft, question):
                inputs = draft.inputs
                option = {k: v for k, v in offered.items() if inputs.get(k) != v and not draft.is_mapped(k)}
                doubted = option.keys() & draft.doubts.keys()
                if not option or (sum(score) == total and not doubted):
                    continue
                trial = _agreeing(draft, option)
                if sum(trial) > sum(score):
                    _adopt(draft, option, np.subtract(trial, score))
                if sum(trial) != sum(score):
                    draft.doubts = {key: doubt for key, doubt in draft.doubts.items() if key not in doubted}
                score = max(score, trial, key=sum)
        if sum(score) in (before, total):
            return


def _adopt(draft: Draft, option: Option, gains: np.ndarray) -> None:
    note = f"only this reproduces {_witness(draft, gains)}"
    for key, value in option.items():
        old = draft.settings.get(key)
        fresh = Setting(key, value, "inferred", note=note)
        draft.settings[key] = replace(old, value=value, note=note) if old and old.cell else fresh


def _options(draft: Draft, question: list[Option] | Fit) -> list[Option]:
    if not isinstance(question, Fit):
        return question
    own = _fitted(draft, question)
    others = _fitted(draft, replace(question, key=question.partner)) if question.partner else []
    return [*own, *others, *({**one, **other} for one in own for other in others)]


def confirm_assumptions(draft: Draft) -> None:
    """An assumed number is no longer a guess if the file's rows agree with it and not with one beside it."""
    guesses = [s for s in draft.settings.values() if s.basis == "assumed" and s.name in draft.model.inputs]
    score = _agreeing(draft, {}) if guesses and draft.targets else []
    for setting in guesses if score else ():
        if isinstance(value := setting.value, float) and value:
            beside = value + 1 if draft.model.inputs[setting.name].domain.limits.whole else value * 0.99
            losses = np.subtract(score, _agreeing(draft, {setting.name: beside}))
            if losses.sum() > 0:
                note = f"{setting.note}; {_witness(draft, losses)} bears it out"
                draft.settings[setting.name] = replace(setting, basis="inferred", note=note)


def _witness(draft: Draft, gains: np.ndarray) -> str:
    """The row that tells most."""
    target = draft.targets[int(gains.argmax())]
    return f"the file's {target.label or target.name!r}"


def _fitted(draft: Draft, fit: Fit) -> list[Option]:
    """The values of an input that most years of a row imply. Typed cells have no say."""
    legacy, options = draft.legacy, list[Option]()
    low, high = (Evaluation(draft.model, draft.completed({fit.key: value})) for value in (0.0, fit.trial))
    for one in _comparisons(draft, {fit.key: fit.trial}):
        if one.target.name not in fit.rows:
            continue
        for reading in one.readings:
            base, moved = (model_values(evaluation, reading, one.years) for evaluation in (low, high))
            implied = Counter(
                float(f"{(number / one.scale - start) / (end - start) * fit.trial:.9g}")
                for cell, start, end in zip(one.target.cells, base, moved, strict=True)
                if abs(end - start) > 1e-9 and cell not in legacy.typed and (number := legacy.number(cell)) is not None
            )
            for value, count in implied.most_common(1):
                if 2 * count > implied.total() and draft.model.inputs[fit.key].domain.limits.allow(value):
                    options.append({fit.key: value})
    return options
