"""Editing a written workbook as a person would, through a library that is not ours."""

import json
from contextlib import contextmanager

import openpyxl


def named_cell(book, name):
    sheet, address = next(book.defined_names[name].destinations)
    return book[sheet][address.replace("$", "")]


def address_of(path, name):
    cell = named_cell(openpyxl.load_workbook(path), name)
    return f"{cell.parent.title}!{cell.coordinate}"


def row_labelled(sheet, label):
    return next(cell.row for cell in sheet["A"] if cell.value == label)


@contextmanager
def editing(source, target):
    book = openpyxl.load_workbook(source)
    yield book
    book.save(target)


def with_inputs(source, target, **values):
    with editing(source, target) as book:
        for name, value in values.items():
            named_cell(book, name).value = value
    return target


def document(result, status=0):
    assert result.exit_code == status, result.stderr
    return json.loads(result.stdout)
