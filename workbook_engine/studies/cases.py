"""The values of every case of a study. Past a few megabytes they are kept on disk, so memory stays bounded."""

from __future__ import annotations

import tempfile
import weakref
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import IO, TYPE_CHECKING

import numpy as np

from workbook_engine.books.book import Value
from workbook_engine.errors import FileError
from workbook_engine.language.kernels import Array
from workbook_engine.studies.columns import Column, Quantity

if TYPE_CHECKING:
    import pandas as pd

PIECE = 1 << 19
IN_MEMORY_BYTES = 1 << 22


class _Spool:
    """An array that grows at its end. The file has no name, so nothing is left behind however the process ends."""

    def __init__(self, kind: type, blank: float) -> None:
        self._type, self._blank, self._length = np.dtype(kind), blank, 0
        self._file: IO[bytes] = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def put(self, start: int, values: Array) -> None:
        """What was never put reads as blank."""
        try:
            self._file.seek(self._length * self._type.itemsize)
            for gap in range(self._length, start, PIECE):
                self._file.write(np.full(min(PIECE, start - gap), self._blank, self._type).tobytes())
            self._file.write(values.astype(self._type, copy=False).tobytes())
        except OSError as error:
            raise FileError(
                f"The cases cannot be kept in {tempfile.gettempdir()}: {error.strerror}. "
                "Make room there, or set TMPDIR to another folder."
            ) from error
        self._length = start + len(values)

    def get(self, start: int, stop: int) -> Array:
        values, held = np.full(stop - start, self._blank, self._type), min(stop, self._length) - start
        if held > 0:
            self._file.seek(start * self._type.itemsize)
            values[:held] = np.frombuffer(self._file.read(held * self._type.itemsize), self._type)
        return values


class Series:
    """One column over all cases. `counts` has the number of cases of each word."""

    def __init__(self, name: str, quantity: Quantity | None = None) -> None:
        self.name, self.quantity, self.size, self.has_numbers = name, quantity, 0, False
        self.counts: Counter[Value] = Counter()
        self._codes_by_word: dict[Value, int] = {}
        self._numbers, self._codes = _Spool(np.float64, np.nan), _Spool(np.int32, 0)

    def append(self, column: Column) -> None:
        is_number = column.numbers == column.numbers
        if is_number.any():
            self._numbers.put(self.size, column.numbers)
            self.has_numbers |= column.codes is None or bool((is_number & (column.codes == 0)).any())
        if column.codes is not None and column.codes.any():
            counts, own = np.bincount(column.codes), np.zeros(len(column.words) + 1, np.int32)
            for code in np.flatnonzero(counts[1:]) + 1:
                if (word := column.words[code - 1]) is not None:
                    own[code] = self._codes_by_word.setdefault(word, len(self._codes_by_word) + 1)
                    self.counts[word] += int(counts[code])
            self._codes.put(self.size, own[column.codes])
        self.size += len(column)

    def read(self, start: int = 0, stop: int | None = None) -> Column:
        stop = self.size if stop is None else min(stop, self.size)
        codes = self._codes.get(start, stop) if self.counts else None
        return Column(self._numbers.get(start, stop), codes, tuple(self._codes_by_word))

    def numbers(self) -> Iterator[Array]:
        """In pieces of a fixed length, so that sums do not depend on how the work was cut."""
        for start in range(0, self.size, PIECE):
            yield self._numbers.get(start, min(start + PIECE, self.size))


class Cases:
    """`labels` name the cases; `remarks` say why one has no result and which targets it misses."""

    def __init__(self, inputs: Sequence[Quantity], outputs: Sequence[Quantity]) -> None:
        self.labels: list[Series] = []
        self.inputs = [Series(quantity.name, quantity) for quantity in inputs]
        self.outputs = [Series(quantity.name, quantity) for quantity in outputs]
        self.status, self.missed = self.extra("status"), self.extra("missed_targets")

    def extra(self, name: str) -> Series:
        """A column of our own, under a name that none of the workbook's has."""
        while name in {series.name for series in (*self.inputs, *self.outputs)}:
            name += "_"
        return Series(name)

    @property
    def size(self) -> int:
        return self.status.size

    @property
    def series(self) -> list[Series]:
        varied = {series.name for series in self.inputs}
        outputs = [series for series in self.outputs if series.name not in varied]
        return [*self.labels, *self.inputs, *outputs, self.status, *[self.missed] * bool(self.missed.size)]

    def quantities(self) -> list[Quantity | None]:
        """That of each series; an input has the decimals that its values need."""
        return [
            series.quantity.fitted(series.read(0, 1000).values())
            if series.quantity and series in self.inputs
            else series.quantity
            for series in self.series
        ]

    def rows(self, stop: int | None = None) -> list[tuple[Value, ...]]:
        return list(zip(*(series.read(0, stop).values() for series in self.series), strict=True))

    def arrays(self, start: int = 0, stop: int | None = None) -> dict[str, Array]:
        """Floats, or objects that are text or None. An output with both has its text in a column "NAME text"."""
        arrays = {}
        for series in self.series:
            column = series.read(start, stop)
            is_numeric = series.has_numbers or (series.quantity is not None and not series.counts)
            if is_numeric:
                arrays[series.name] = column.numbers
            if series.counts or not is_numeric:
                words = np.array([None, *(str(w).upper() if type(w) is bool else str(w) for w in column.words)], object)
                codes = np.zeros(len(column), int) if column.codes is None else column.codes
                arrays[series.name + " text" * is_numeric] = words[codes]
        return arrays

    def frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.arrays(), copy=False)
