"""A matrix as people lay it out in a CSV file or on a sheet: titles, zone ids, cells and totals."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...files.tables import first_full_row, read_grid
from ...inputs.ids import clean_id, id_key, match_ids
from ...inputs.limits import check_rows
from ...inputs.options import ReadOptions
from ...inputs.schema import plain_name
from ...inputs.values import Numbers, objects, parse_numbers
from ...monitor import Monitor
from ...wording import some

_TOTALS = {"total", "totals", "sum", "grandtotal", "rowtotal", "columntotal", "all", "summe"}
_TOTALS |= {"gesamt", "totale", "totaal", "soma", "suma"}
# The share by which totals may miss their sums. More forgives rounding, but may take a zone.
_TOTALS_TOLERANCE = 0.02
_TOP_ROWS = 60  # among which the row of zone ids is looked for


def read_sheet(
    path: Path, sheet: str, options: ReadOptions, monitor: Monitor
) -> tuple[list[Any], np.ndarray]:
    """The zone ids, and the trips of shape (origins, destinations), NaN where empty."""
    name = path.name
    grid, delimiter = read_grid(
        path, _is_matrix, sheet=sheet or None, encoding=options.encoding, monitor=monitor
    )
    grid = _with_corner(_below_titles(grid))
    parse = partial(_parse, delimiter=delimiter, decimal_mark=options.decimal_mark)
    if _has_ids(grid, name, monitor):
        grid = _without_named_totals(grid, name, monitor)
        numbers = parse(grid[1:, 1:])
        rows, columns = _besides_sums(grid, numbers.values, name, monitor)
        zones, order = _zones(grid[1:, 0][rows], grid[0, 1:][columns], name)
        kept = np.ix_(rows, columns[order])
        cells, numbers = grid[1:, 1:][kept], Numbers(*(part[kept] for part in numbers))
    else:
        zones, cells, numbers = list(range(1, len(grid) + 1)), grid, parse(grid)
    cite, errors = partial(cite_cell, name, zones, cells), []
    if numbers.unreadable.any():
        errors.append(f"{cite(numbers.unreadable)}. Write a number.")
    if numbers.ambiguous.any():
        errors.append(f"{cite(numbers.ambiguous)}. That is ambiguous: set DECIMAL_MARK.")
    if errors:
        raise InputError(*errors)
    if numbers.assumed.any():
        monitor.warn(
            f"{cite(numbers.assumed)}, which was read as"
            f" {numbers.values[numbers.assumed][0]:g}. If that is wrong, set DECIMAL_MARK."
        )
    return zones, numbers.values


def id_errors(zones: Sequence[Any], name: str) -> Iterable[str]:
    counts = Counter(map(id_key, zones))
    if counts.pop("", 0):
        yield (
            f"{name} has a row or column without a zone id, which does not hold the totals."
            ' Give each one its id, and put quotes around a value such as "1,5".'
        )
    repeated = [key for key, count in counts.items() if count > 1]
    if repeated:
        yield f"{name} has these zones more than once: {some(repeated)}. Give each zone once."


def cite_cell(name: str, zones: Sequence[Any], cells: np.ndarray, wrong: np.ndarray) -> str:
    """The first of the `wrong` cells, to begin a message with."""
    row, column = np.argwhere(wrong)[0]
    more = f" (and {wrong.sum() - 1:,} more)" if wrong.sum() > 1 else ""
    return (
        f"{name}: the cell from zone '{zones[row]}' to zone '{zones[column]}'{more}"
        f" is '{cells[row, column]}'"
    )


def _parse(cells: np.ndarray, delimiter: str = "", decimal_mark: str = "") -> Numbers:
    """Numbers in the shape of `cells`. A dash is an empty cell."""
    cells = np.where(np.isin(cells, ("-", "\N{EN DASH}")), "", cells)
    numbers = parse_numbers(cells.ravel(), delimiter=delimiter, decimal_mark=decimal_mark)
    return Numbers(*(part.reshape(cells.shape) for part in numbers))


def _is_matrix(top_rows: np.ndarray) -> bool:
    grid = _below_titles(top_rows)
    is_bare = not _parse(grid).unreadable.any()
    return min(grid.shape) > 1 and (is_bare or _names_the_rows(grid[0], grid[1:, 0]))


def _names_the_rows(header: np.ndarray, labels: np.ndarray) -> bool:
    """Are most of the rows' labels in the header too?"""
    labels = labels[labels != ""]
    return bool(2 * np.sum(match_ids(labels, header) >= 0) > len(labels))


def _below_titles(grid: np.ndarray) -> np.ndarray:
    """The grid from its row of ids or first row of numbers on, without empty rows and columns."""
    filled = grid != ""
    rows = np.flatnonzero(filled.any(axis=1))
    top = rows[:_TOP_ROWS]
    counts = filled[top].sum(axis=1)
    start = first_full_row(counts.tolist())
    labels = grid[top[start:], filled[top[start:]].any(axis=0).argmax()]
    if start and counts[start - 1] > 1 and _names_the_rows(grid[top[start - 1]], labels):
        start -= 1
    return grid[np.ix_(rows[start:], filled[rows[start:]].any(axis=0))]


def _with_corner(grid: np.ndarray) -> np.ndarray:
    """Shift a header that starts with the first zone's id, as R writes it, above its columns."""
    header, labels = grid[0], grid[1:, 0]
    is_short = header[0] != "" and header[-1] == "" and len(header) - 1 == len(labels)
    if is_short and {*map(id_key, header[:-1])} == {*map(id_key, labels)}:
        grid[0] = np.roll(header, 1)
    return grid


def _has_ids(grid: np.ndarray, name: str, monitor: Monitor) -> bool:
    """False for a square of bare numbers. Any doubt gets a warning."""
    if grid.shape[0] != grid.shape[1] or _parse(grid[0]).unreadable.any():
        return True
    has_corner = grid[0, 0] != ""
    rows, columns = ({id_key(cell) for cell in edge} for edge in (grid[1:, 0], grid[0, 1:]))
    agree = max(len(rows), len(columns)) == len(grid) - 1 and 2 * len(rows & columns) > len(rows)
    why = "has no zone ids that its first row and column agree on"
    remedy = "If they are ids, make them agree."
    if agree or not has_corner:
        # The first row and column of a symmetric matrix agree, even if they are trips.
        may_be_trips = has_corner or (np.diagonal(grid) == "").all()
        if not (may_be_trips and (grid == grid.T).all() and "" not in rows):
            return True
        why, remedy = "is symmetric", "If its first row holds ids, write 'zone' in the corner cell."
        if (np.diff(_parse(grid[0, 1:]).values) > 0).all() and len(grid) > 2:
            monitor.warn(
                f"{name} is symmetric, so its first row and column may be trips. As they rise, they"
                " were read as zone ids. If they are trips, add a row and a column of ids."
            )
            return True
    monitor.warn(
        f"{name} {why}, so all its cells are read as trips, of zones 1 to {len(grid)}. {remedy}"
    )
    return False


def _without_named_totals(grid: np.ndarray, name: str, monitor: Monitor) -> np.ndarray:
    def kept(labels: np.ndarray) -> list[int]:
        return [0, *(at for at in range(1, len(labels)) if plain_name(labels[at]) not in _TOTALS)]

    rows, columns = kept(grid[:, 0]), kept(grid[0])
    if (len(rows), len(columns)) == grid.shape:
        return grid
    monitor.info(f"{name}: its totals are no zones, and are left out.")
    return grid[np.ix_(rows, columns)]


def _besides_sums(
    grid: np.ndarray, trips: np.ndarray, name: str, monitor: Monitor
) -> tuple[np.ndarray, np.ndarray]:
    """The rows and the columns of `trips`, but for those that only add up the others."""
    edges = grid[1:, 0], grid[0, 1:]
    sums = [_row_of_sums(edges[0], trips), _row_of_sums(edges[1], trips.T)]
    kept = []
    for side, line in enumerate(("row", "column")):
        labels, at = edges[side], sums[side]
        # What is a zone on the other side is one here too.
        zones = np.delete(edges[1 - side], sums[1 - side])
        if at and labels[at[0]] == "":
            monitor.info(f"{name}: a {line} without a label holds the totals, and is left out.")
        elif at and labels[at[0]] not in zones.tolist():
            monitor.warn(
                f"{name}: the {line} '{labels[at[0]]}' holds the sums of the others, so it was left"
                " out as their total. If it is a zone, give it a number as its id."
            )
        else:
            at = []
        kept.append(np.delete(np.arange(len(labels)), at))
    return kept[0], kept[1]


def _row_of_sums(labels: np.ndarray, trips: np.ndarray) -> list[int]:
    """The last or first row, if it has no number as its label and adds up the others."""
    for at in (len(labels) - 1, 0) if len(labels) > 2 else ():
        if np.isnan(_parse(labels[[at]]).values[0]):
            own = trips[at]
            others = np.nansum(trips, axis=0) - np.nan_to_num(own)
            if labels[at] == "":  # the grand total is often left empty
                own, others = own[~np.isnan(own)], others[~np.isnan(own)]
            if np.abs(np.nan_to_num(own) - others).sum() < _TOTALS_TOLERANCE * others.sum():
                return [at]
    return []


def _zones(
    row_labels: np.ndarray, column_labels: np.ndarray, name: str
) -> tuple[list[Any], np.ndarray]:
    """The zones of the rows, and the column of each."""
    origins, destinations = ([*map(clean_id, edge)] for edge in (row_labels, column_labels))
    check_rows("ZONES", len(destinations))
    column = match_ids(objects(origins), destinations)
    if not (column >= 0).any():
        raise InputError(
            f"{name} is no square matrix: its first row and first column must both hold the zone"
            " ids. A table of origin, destination and trips needs no import: give it as DEMAND."
        )
    errors = list(dict.fromkeys([*id_errors(origins, name), *id_errors(destinations, name)]))
    unmatched = {
        "a row but no column": objects(origins)[column < 0].tolist(),
        "a column but no row": np.delete(objects(destinations), column[column >= 0]).tolist(),
    }
    errors = errors or [
        f"{name} is not square. These zones have {what}: {some(zones)}. Give each zone both."
        for what, zones in unmatched.items()
        if zones
    ]
    if errors:
        raise InputError(*errors)
    return origins, column
