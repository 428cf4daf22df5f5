"""Collecting the cells of a located table, and noticing rows that do not fit its header."""

import re
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from noisetomo.tables import rows
from noisetomo.tables.context import Cells, Context, shown
from noisetomo.tables.headings import simplify
from noisetomo.tables.layout import Layout
from noisetomo.tables.rows import is_number

_CLOCK = re.compile(r"\d\d?:\d\d\S*|[AP]M|UTC", re.IGNORECASE)
_REGULAR_ROWS = 10
_Row = tuple[int, list[str]]


class Body(NamedTuple):
    """The cells by position, and each row's further cells if they were asked for."""

    cells: dict[int, Cells]
    tails: list[list[str]]


def collect(
    layout: Layout, positions: Iterable[int], context: Context, tail: slice | None = None
) -> Body:
    """Gather some columns, and set the context's line numbers.

    Empty rows, rules and repeated headers are passed over, and so, with a note, are remarks under
    the last row. With `tail`, a row may run on past its header.
    """
    wanted = sorted(set(positions))
    pick, width = itemgetter(*wanted, 0), len(layout.headings)
    picked: list[str] = []
    lines: list[int] = []
    tails = []
    remarks: dict[int, str] = {}
    # A number where the first row has its last one marks a row as data at a glance.
    first = next((row for _, row in layout.sample()), [])[:width]
    probe = max((n for n in wanted if n < len(first) and is_number(first[n])), default=0)
    stopped = False
    for line, row in _spaced_rows(layout) if layout.separator[0] == " " else layout.rows():
        if len(row) != width or not is_number(row[probe]) or row[0][:5].lower() == "total":
            stopped = stopped or row[0].strip() == "STOP"  # The ISC's credits follow.
            if _is_furniture(row, layout.headings) or (stopped and sum(map(is_number, row)) < 2):
                continue
            if _is_remark(row, layout):
                remarks[len(lines)] = " ".join(row)
            if complaint := _misfit(row, line, layout, open_ended=tail is not None):
                context.problems[len(lines)] = complaint
        lines.append(line)
        picked += pick(row if len(row) >= width else row + [""] * width)
        if tail is not None:
            tails.append(row[tail])
    count = _before_footer(lines, remarks, context)
    context.lines = np.array(lines[:count], dtype=np.int64)
    table = np.array(picked, dtype=object).reshape(-1, len(wanted) + 1)[:count]
    return Body({position: table[:, n] for n, position in enumerate(wanted)}, tails[:count])


def _is_furniture(row: list[str], headings: Sequence[str]) -> bool:
    text = "".join(row)
    if not text.strip(" \t\xa0-=_+:|`"):
        return True
    last = min(len(row), len(headings)) - 1
    return row[last].strip().lower() == headings[last].lower() and (
        simplify(text) == simplify("".join(headings))
    )


def _is_remark(row: list[str], layout: Layout) -> bool:
    """Say whether a row reads like a total or a credit, and not like data."""
    if re.match(r"\W*(?:total|sum|source|notes?)\b", row[0], re.IGNORECASE):
        return True
    width, words = len(layout.headings), " ".join(row).split()
    numbers = sum(word[0].isdigit() or is_number(word) for word in words)
    if layout.separator[0] == " ":
        return len(row) != width and 3 * numbers < len(words)
    sparse = len(row) < width or not "".join(row[1:]).strip()
    return width > 1 and sparse and len(words) > 1 and 3 * numbers <= len(words)


def _before_footer(lines: list[int], remarks: dict[int, str], context: Context) -> int:
    count = len(lines)
    while count - 1 in remarks and count > 1:
        count -= 1
        context.problems.pop(count, None)
    if count < len(lines):
        context.notes.append(
            f"{context.path}, line {lines[count]}: the table is taken to end before "
            f"{shown(remarks[count])}."
        )
    return count


def _misfit(row: list[str], line: int, layout: Layout, *, open_ended: bool) -> str | None:
    """Say why a row's cells cannot be trusted to lie under their headings."""
    width = len(layout.headings)
    if len(row) == width or layout.cells is not None:
        return None
    count = f"the row has {len(row)} cells where {width} are expected"
    if len(row) < width:
        if layout.separator[0] == " ":
            return f"{count}; fill the gaps with NaN"
        above = rows.split_line(layout.lines[line - 2], layout.separator)
        cut = (
            line == len(layout.lines)
            and len(above) == width
            and line > layout.start + _REGULAR_ROWS
        )
        needed = max(place.position for place in layout.places.values()) >= len(row) - 1
        return f"{count}; the file seems cut short" if cut and needed else None
    extra = [cell for cell in row[width:] if cell.strip()]
    anchored = any(is_number(c) or not c.strip() for c in row[max(0, width - 2) : width])
    if open_ended or not extra or (anchored and not any(map(is_number, extra))):
        return None
    return f"{count}; put quotes around a cell that holds the separator"


def _spaced_rows(layout: Layout) -> Iterator[_Row]:
    """Yield rows set apart by spaces, where a cell may be blank or hold spaces itself."""
    width = len(layout.headings)
    if all(len(row) == width for _, row in layout.rows()):
        return layout.rows()
    numbers = [line for line, row in layout.rows() if any(map(is_number, row))]
    if layout.header is not None and numbers and (spans := _spans(layout, numbers)):
        data = set(numbers)
        return (
            (line, [layout.lines[line - 1][a:b].strip() for a, b in spans] if line in data else row)
            for line, row in layout.rows()
        )
    return ((line, _rejoined(row, width)) for line, row in layout.rows())


def _spans(layout: Layout, numbers: list[int]) -> list[tuple[int, int]] | None:
    """Return the columns' character positions if the header and all rows are aligned."""
    header = layout.lines[layout.header or 0]
    header = rows.uncomment(header).rjust(len(header))
    header = re.sub(r" (?=[(\[])", "_", header)
    if layout.separator == rows.WIDE_SPACES:
        header = re.sub(r"(?<=\S) (?=\S)", "_", header)
    spans = rows.aligned_spans([header, *(layout.lines[line - 1] for line in numbers)])
    starts = [a for a, b in spans if header[a:b].strip()]
    if len(starts) != len(layout.headings) or spans[0][0] < starts[0]:
        return None
    return list(zip(starts, [*starts[1:], 10**9], strict=True))


def _rejoined(row: list[str], width: int) -> list[str]:
    """Put a time back with its date, and a hemisphere with its angle, in a row too long."""
    cells: list[str] = []
    spare = len(row) - width
    for cell in row:
        if spare > 0 and cells and (_CLOCK.fullmatch(cell) or cell in ("N", "S", "E", "W")):
            cells[-1] += " " + cell
            spare -= 1
        else:
            cells.append(cell)
    return cells
