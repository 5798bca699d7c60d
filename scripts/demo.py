"""Studies the demo city through `qgis_process`, and maps it: `python -m scripts.demo FOLDER`."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .headless import Profile
from .package import ROOT

_NOTE = "This Rome is schematic. Its trips, prices and counts are made up."
_SCENARIO = ("STREETS", "TRANSIT", "LOTS", "ZONES", "DEMAND", "PRICE_AREAS", "GROUPS")
_OBSERVATIONS = ("COUNTS", "SHARES", "BOARDINGS")
_TARGET_OCCUPANCY = 0.75
_LOT_COST, _LOT_UPKEEP = 5_000_000, 150_000  # euros, and euros a year
_REPORTS = {
    "calibrate": "How well the model fits the counts",
    "assign": "The morning peak",
    "setprices": "Prices that leave spaces free",
    "appraise": "A new lot at Manzoni",
    "assignday": "When the lots fill",
}


class _Study:
    """Runs algorithms on the tables of one GeoPackage."""

    def __init__(self, profile: Profile, package: Path) -> None:
        self._profile, self._package = profile, package
        names = (*_SCENARIO, *_OBSERVATIONS, "SETTINGS", "PROFILE", "SCHEME_LOTS", "BACKDROP")
        profile.run("demo", CITY="commute", **{name: self._table(name) for name in names})

    def run(self, algorithm: str, *tables: str, **values: object) -> dict[str, Any]:
        """`tables` are read or written besides the scenario's."""
        return self._profile.run(
            algorithm,
            **{name: self._table(name) for name in (*_SCENARIO, *tables)},
            PRESET="commute",
            SETTINGS=self._table("SETTINGS" if algorithm == "calibrate" else "CALIBRATED"),
            REPORT=self._package.with_name(f"{algorithm}.html"),
            REPORT_TITLE=_REPORTS[algorithm],
            REPORT_NOTE=_NOTE,
            **values,
        )

    def _table(self, name: str) -> str:
        return f"{self._package}|layername={name.lower()}"


def _findings(study: _Study) -> Iterator[str]:
    fit = study.run("calibrate", *_OBSERVATIONS, "CALIBRATED", "FIT")
    yield (
        f"calibrate  The model misses the lots' counts by {fit['LOT_RMSE']:,.0f} cars, and the"
        f" traffic counts by {fit['COUNT_RMSE_PERCENT']:.0f}%."
    )
    peak = study.run("assign", "LINKS", "SWITCHES", "LOT_USE")
    yield (
        f"assign     Of {peak['ASSIGNED_TRIPS']:,.0f} travellers, {peak['DRIVE_SHARE']:.0%} drive,"
        f" {peak['PARK_AND_RIDE_SHARE']:.0%} park and ride, {peak['TRANSIT_SHARE']:.0%} take"
        f" transit and {peak['WALK_SHARE']:.0%} walk."
    )
    prices = study.run("setprices", "PRICED_AREAS", "SPILLOVER", TARGET_OCCUPANCY=_TARGET_OCCUPANCY)
    yield (
        f"setprices  Keeping {1 - _TARGET_OCCUPANCY:.0%} of each district's kerb free takes a price"
        f" of up to {prices['HIGHEST_PRICE']:.2f} euros."
    )
    costs = {"CAPITAL_COST": _LOT_COST, "YEARLY_COST": _LOT_UPKEEP}
    lot = study.run("appraise", "SCHEME_LOTS", "BENEFITS", "DIFFERENCE", **costs)
    yield (
        f"appraise   A new lot at Manzoni saves travellers {lot['USER_BENEFIT']:,.0f} euros a"
        f" morning. Its benefit-cost ratio is {lot['BCR']:.1f}."
    )
    day = study.run("assignday", "PROFILE", "TIMELINE", SLICE_MINUTES=15)
    yield (
        f"assignday  Lots that fill by 08:30: {day['FULL_LOTS']:.0f}. They turn"
        f" {day['TURNED_AWAY']:,.0f} cars away."
    )


def run_demo(folder: Path) -> Iterator[str]:
    """Fill `folder`, and tell each finding as it comes."""
    package = folder.absolute() / "rome.gpkg"
    package.unlink(missing_ok=True)
    yield f"{_NOTE}\n"
    with tempfile.TemporaryDirectory() as home:
        profile = Profile(Path(home))
        yield from _findings(_Study(profile, package))
        title = "Schematic Rome\nA made-up morning"
        subprocess.run(
            [sys.executable, ROOT / "scripts" / "demo_map.py", package, title],
            env={"XDG_RUNTIME_DIR": home, **profile.environment},
            check=True,
        )
    places = {
        "rome.png": "The map. Look at this first",
        **{f"{algorithm}.html": title for algorithm, title in _REPORTS.items()},
        "rome.qgz": "A QGIS project with the maps of all five, from rome.gpkg",
    }
    yield "\nWhere to look:"
    width = len(str(folder / max(places, key=len)))
    for file, what in places.items():
        yield f"  {folder / file!s:{width}}  {what}"


if __name__ == "__main__":
    for line in run_demo(Path(sys.argv[1])):
        print(line, flush=True)
