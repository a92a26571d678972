"""Syntax tree to formula text."""

import re

from workbook_engine.books.address import MAX_COLUMN, MAX_ROW, column_letters
from workbook_engine.books.book import Position
from workbook_engine.calc.syntax.tree import (
    BINDING,
    PERCENT_BINDING,
    SIGN_BINDING,
    ArrayLiteral,
    Binary,
    Boolean,
    Call,
    Coordinate,
    ErrorLiteral,
    Group,
    Invoke,
    Name,
    Node,
    Number,
    Reference,
    TableReference,
    Text,
    Unary,
)

_TIGHTEST = 11
_BARE_SHEET = re.compile(r"(?![A-Z]{1,3}\d+$|(?:R\d*)?(?:C\d*)?$)[^\W\d][\w.]*", re.IGNORECASE)


def sheet_prefix(sheet: str | None, last_sheet: str | None = None, book: str | None = None) -> str:
    """What stands before a reference, with its "!" and the quotes that it needs."""
    names = [name for name in (sheet, last_sheet) if name]
    text = (f"[{book}]" if book else "") + ":".join(names)
    if not all(map(_BARE_SHEET.fullmatch, names)):
        text = "'" + text.replace("'", "''") + "'"
    return text and text + "!"


def _corner(row: Coordinate | None, column: Coordinate | None, position: Position) -> str:
    letters = "$" * column.absolute + column_letters(column.at(position[1], MAX_COLUMN)) if column else ""
    return letters + ("$" * row.absolute + str(row.at(position[0], MAX_ROW)) if row else "")


def _table(node: TableReference) -> str:
    columns = [re.sub(r"([\[\]#'@])", r"'\1", name) for name in (node.first_column, node.last_column) if name]
    parts = [f"[{item.title()}]" for item in node.items]
    if columns:
        parts.append(":".join(f"[{column}]" for column in columns))
    inside = parts[0] if len(parts) == 1 and len(columns) < 2 else f"[{','.join(parts)}]"
    return sheet_prefix(None, None, node.book) + (node.table or "") + inside


def _binding(node: Node) -> int:
    if isinstance(node, Binary):
        return BINDING[node.operator]
    if isinstance(node, Unary):
        return {"%": PERCENT_BINDING, "#": _TIGHTEST}.get(node.operator, SIGN_BINDING)
    return _TIGHTEST


def _operand(node: Node, floor: int, position: Position) -> str:
    text = unparse(node, position)
    return f"({text})" if _binding(node) < floor else text


def unparse(tree: Node, position: Position = (1, 1)) -> str:
    """The formula as Excel shows it in the cell at `position` (row, column), without "="."""
    match tree:
        case Number(value):
            return repr(float(value)).removesuffix(".0").upper()
        case Text(text):
            return '"' + text.replace('"', '""') + '"'
        case Boolean() | ErrorLiteral():
            return str(tree.value).upper()
        case ArrayLiteral(rows):
            return "{" + ";".join(",".join(map(unparse, row)) for row in rows) + "}"
        case Reference():
            end = "" if tree.is_cell else ":" + _corner(tree.bottom, tree.right, position)
            return sheet_prefix(tree.sheet, tree.last_sheet, tree.book) + _corner(tree.top, tree.left, position) + end
        case Name(name, sheet, book):
            return sheet_prefix(sheet, None, book) + name
        case TableReference():
            return _table(tree)
        case Group(inner):
            return f"({unparse(inner, position)})"
        case Unary(operator, operand):
            text = _operand(operand, _binding(tree), position)
            return text + operator if operator in "%#" else operator + text
        case Binary():
            first, steps = tree.chain()
            text, binding = unparse(first, position), _binding(first)
            for operator, right in steps:
                text = f"({text})" if binding < BINDING[operator] else text
                binding = BINDING[operator]
                text += operator + _operand(right, binding + 1, position)
            return text
        case Call() | Invoke():
            callee = tree.name if isinstance(tree, Call) else unparse(tree.function, position)
            return f"{callee}({','.join([unparse(argument, position) for argument in tree.arguments])})"
    return ""
