"""CSV and its relatives, in and out."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ..model.errors import InputError
from ..model.limits import MAX_NODES
from .grid import CLEAR_HEADER, Row, find_header
from .limits import MAX_CELLS, MAX_FILE_BYTES, MAX_LINES, MAX_TITLE_ROWS, TOO_MANY_ROWS

_SEPARATORS = ",;\t|"
_SAMPLE = 100_000  # characters searched for the headings
_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t ]*(?=\n)', re.IGNORECASE)

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
_NOT_TEXT = re.compile(
    rf"""[=+\-@'＝＋－＠]
    | (true|false|wahr|falsch|vrai|faux|\#[a-z/0]+[!?]?)\Z
    | [(.,$€£¥]*\d[\d\s.,:/%()$€£¥-]*(e[+-]?\d+|[ap]m?)?\Z
    | (\d+[\s./-]*{_MONTH}[\d\s.,/-]*|{_MONTH}[\s./-]*\d[\d\s.,/-]*)\Z""",
    re.IGNORECASE | re.VERBOSE,
)


def tidy_lines(text: str) -> str:
    """Text with one kind of line end, within the size limits."""
    if len(text) > MAX_FILE_BYTES:
        raise InputError(f"The text is longer than the limit of {MAX_FILE_BYTES:,} characters.")
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"There are more than {MAX_LINES:,} lines, which is the limit.")
    return text


def split_rows(text: str) -> tuple[list[Row], str]:
    """The filled rows of text with tidy lines, and the separator between its cells."""
    if declared := _DECLARED.match(text):
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    candidates = declared[1] + _SEPARATORS if declared and declared[1] != '"' else _SEPARATORS
    # The limit is the whole process's; a large network's paths need more than its default.
    old_limit = csv.field_size_limit(MAX_FILE_BYTES)
    try:
        separator = max(candidates, key=lambda each: _fit(text[:_SAMPLE], each))
        if text.count(separator) > MAX_CELLS:
            raise InputError(f"There are more than {MAX_CELLS:,} cells, which is the limit.")
        try:
            rows = within_limit(_filled(_cells(io.StringIO(text), separator, strict=True)))
        except csv.Error:
            rows = within_limit(_filled(_line_by_line(text, separator)))
    finally:
        csv.field_size_limit(old_limit)
    if separator == "|":  # the rule under a Markdown table's headings
        rows = [row for row in rows if "".join(row.cells).strip("-:")]
    return rows, separator


def within_limit(rows: Iterable[Row]) -> list[Row]:
    most = MAX_NODES + MAX_TITLE_ROWS
    kept = list(islice(rows, most + 1))
    if len(kept) > most:
        raise InputError(TOO_MANY_ROWS)
    return kept


def _fit(sample: str, separator: str) -> tuple[int, int, int]:
    """The right separator is the one that makes headings of an early row."""
    # Line by line first, so that a stray quotation mark in a title cannot hide the headings.
    lines = (next(_cells([line], separator), []) for line in sample.split("\n"))
    header, named = find_header(_filled(lines))
    if header is None:
        header, named = find_header(_filled(_cells(io.StringIO(sample), separator)))
    return min(len(named), CLEAR_HEADER), -header.number if header else 0, len(named)


def _cells(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=strict)


def _line_by_line(text: str, separator: str) -> Iterator[list[str]]:
    """For a file with loose quotation marks, where one left open would swallow the rows below it."""
    for number, line in enumerate(io.StringIO(text), start=1):
        cells = next(_cells([line.rstrip("\n") + "\n"], separator), [])
        if cells and cells[-1].endswith("\n"):
            raise InputError(f'Row {number}: a quotation mark (") is never closed; close it or remove it.')
        yield cells


def _filled(records: Iterable[list[str]]) -> Iterator[Row]:
    for number, cells in enumerate(records, start=1):
        if whole := "".join(cells).strip():
            cells = list(map(str.strip, cells))
            yield Row(number, list(map(_unguarded, cells)) if "'" in whole or "=" in whole else cells)


def _unguarded(cell: str) -> str:
    """Undoes the two usual ways to keep a cell as text: a leading apostrophe, and ="007"."""
    if cell.startswith("'") and _NOT_TEXT.match(cell, 1):
        return cell[1:]
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1].strip()
    return cell


def join_rows(rows: Iterable[Sequence[str | float | None]], separator: str) -> bytes:
    """A file that a spreadsheet opens with every text as text."""
    text = "".join(separator.join(map(_written, row)) + "\n" for row in rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def _written(cell: str | float | None) -> str:
    if cell is None:
        return ""
    if not isinstance(cell, str):
        text = str(cell)
        return text + "0" if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) else text  # 1.2340 is not 1,234
    if _NOT_TEXT.match(cell):
        cell = "'" + cell
    return '"' + cell.replace('"', '""') + '"' if re.search('[,;\t\n"]', cell) else cell
