"""Findings that someone has looked at and accepts."""

from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from workbook_engine.audit.rules import all_rules
from workbook_engine.books.address import find_sheet, parse_area, split_sheet
from workbook_engine.books.book import Book, Cell
from workbook_engine.errors import FileError, UsageError
from workbook_engine.files import StrPath


@dataclass(frozen=True)
class Waiver:
    """`place` is a sheet, a cell or a range; `file`, a file name that may hold wildcards. Empty means everywhere."""

    rule: str
    place: str = ""
    file: str = ""
    reason: str = ""

    @classmethod
    def parse(cls, text: str) -> "Waiver":
        """Read `RULE`, `RULE Sheet`, `RULE Sheet!A1:B9` or `RULE [book.xlsx]Sheet!A1`, then an optional `# reason`."""
        text, _, reason = text.replace("\t", " ").partition(" # ")
        rule, _, place = " ".join(text.split(None, 1)).partition(" ")
        file = ""
        if place.startswith("["):
            file, _, place = place[1:].partition("]")
        sheet, cells = split_sheet(place.strip())
        if sheet is not None:
            try:
                parse_area(cells)
            except ValueError:
                raise UsageError(
                    f"{cells!r} is not a cell or a range. Write a waiver as in: typed-over Debt!F12"
                ) from None
        return cls(known_code(rule), place.strip(), file, reason.strip())

    def covers(self, book: Book, rule: str, cells: Iterable[Cell]) -> bool:
        """A finding is waived only if all its cells are, so a fault that spreads comes back."""
        if rule != self.rule or not fnmatch(book.path.name.casefold(), self.file.casefold() or "*"):
            return False
        if not self.place:
            return True
        written, rest = split_sheet(self.place)
        sheet = find_sheet(book, rest.strip("'") if written is None else written)
        area = None if written is None else parse_area(rest)
        cells = list(cells)
        return bool(cells) and all(cell.sheet == sheet and (not area or area.holds(*cell[1:])) for cell in cells)


def known_code(text: str) -> str:
    code = text.strip().lower().replace("_", "-")
    if code not in all_rules():
        raise UsageError(f"There is no rule {text!r}. The rules are {', '.join(all_rules())}.")
    return code


def read_waivers(path: StrPath) -> list[Waiver]:
    """A text file with one waiver on each line. Empty lines and lines that start with # are passed over."""
    try:
        data = Path(path).read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise FileError(f"{path}: cannot be read: {error.strerror}. Check the name and the folder.") from error
    except UnicodeError:
        raise FileError(f"{path}: is not UTF-8 text. Save it again with the encoding UTF-8.") from None
    waivers = []
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            try:
                waivers.append(Waiver.parse(line))
            except UsageError as error:
                raise UsageError(f"{path}, line {number}: {error}") from None
    return waivers
