"""Runs the demo city through `qgis_process`, and maps it: `python -m scripts.demo FOLDER`."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from osgeo import ogr

from .headless import Profile
from .package import ROOT

_PRICE = 6
_PRICES = "0,3,6,9"
_NOTE = "This Rome is schematic, and its demand is made up."
_SCENARIO = ("STREETS", "TRANSIT", "LOTS", "ZONES", "DEMAND")


def run_demo(folder: Path) -> str:
    """Fill `folder`, and return a summary."""
    package, report = folder.absolute() / "rome.gpkg", folder.absolute() / "report.html"
    package.unlink(missing_ok=True)

    def tables(*names: str) -> dict[str, str]:
        return {name: f"{package}|layername={name.lower()}" for name in names}

    with tempfile.TemporaryDirectory() as home:
        profile = Profile(Path(home))
        profile.run("demo", **tables(*_SCENARIO, "BACKDROP"))
        flows = profile.run(
            "assign",
            PARKING_PRICE=_PRICE,
            **tables(*_SCENARIO, "LINKS", "SWITCHES", "LOT_USE", "TRIPS"),
        )
        sweep = profile.run(
            "pricesweep",
            PRICES=_PRICES,
            EACH_LOT=True,
            REPORT=report,
            REPORT_TITLE="Parking prices in central Rome",
            REPORT_NOTE=_NOTE,
            **tables(*_SCENARIO, "SWEEP", "LOT_SWEEP"),
        )
        # The map takes its styles from the installed plugin, in which core/ is in its place.
        title = f"Schematic Rome\nStreet parking at {_PRICE}"
        subprocess.run(
            [sys.executable, ROOT / "scripts" / "demo_map.py", profile.plugins, package, title],
            env={"XDG_RUNTIME_DIR": home, **profile.environment},
            check=True,
        )
    return "\n".join(
        [
            _NOTE,
            f"{flows['ASSIGNED_TRIPS']:,.0f} trips assigned, to a relative gap of "
            f"{flows['RELATIVE_GAP']:.1e}.\n",
            *_sweep_lines(package, sweep),
            f"\nMap      {folder / 'rome.png'}",
            f"Project  {folder / 'rome.qgz'}",
            f"Layers   {folder / package.name}",
            f"Report   {folder / report.name}",
        ]
    )


def _sweep_lines(package: Path, sweep: dict[str, Any]) -> list[str]:
    lines = ["price  street     lot  no car  gain from lots (traveller-hours)"]
    source = ogr.Open(str(package))
    for row in source.GetLayerByName("sweep"):
        if row["scenario"] == "all_lots":
            shares = "".join(f"{row[f'{way}_share']:8.1%}" for way in ("street", "lot", "no_car"))
            gain = f"{row['gain'] / 3600:,.0f}" if row["gain_significant"] else "none"
            lines.append(f"{row['price']:5g}{shares}  {gain:>6}")
    if sweep["SATURATION_PRICE"] is not None:
        lines.append(
            f"From a price of {sweep['SATURATION_PRICE']:.2f}, nobody parks on the street."
        )
    return lines


if __name__ == "__main__":
    print(run_demo(Path(sys.argv[1])))
