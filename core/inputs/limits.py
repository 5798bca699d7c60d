"""Sizes beyond which ParkRide refuses at once. All are well above a large city."""

from __future__ import annotations

from ..errors import InputError

MAX_ROWS = {
    "STREETS": 2_000_000,
    "TRANSIT": 1_000_000,
    "LOTS": 10_000,
    "CANDIDATES": 10_000,
    "ZONES": 10_000,
    "DEMAND": 50_000_000,
    "SKIMS": 20_000_000,
    "PRICE_AREAS": 100_000,
    "GROUPS": 1_000,
    "TURNS": 1_000_000,
    "PROFILE": 10_000,
}
MAX_FILE_BYTES = 2 * 1024**3  # of a table file, unzipped
MAX_COLUMNS = 16_384
MAX_NUMBER = 1e15  # beyond this, sums of costs lose whole seconds


def check_rows(layer: str, rows: int) -> None:
    limit = MAX_ROWS.get(layer)
    if limit is not None and rows > limit:
        raise InputError(
            f"{layer} has {rows:,} rows, and the limit is {limit:,}."
            " Cut it to the study area, or merge small features."
        )


def check_file_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} holds {size / 1024**3:.1f} GB, and the limit is"
            f" {MAX_FILE_BYTES / 1024**3:g} GB. Leave out the rows and columns that are not needed."
        )
