"""Calibrating Puget Sound from the commute preset, beside one cold equilibrium."""

from __future__ import annotations

from collections.abc import Iterator

import geopandas as gpd

from ..bench import Bench
from ..tables import MB_PER_GB, Targets, table

_SETTINGS = {
    "PRESET": "commute",
    "PERIOD_HOURS": 3,
    "VALUE_OF_TIME": 14,
    "FARE": 2.25,
    "CAR_COST_PER_KM": 0.1,
    "GAP": 1e-3,
}
_PARKED_CARS = 30_045  # in all lots, counted or not


def run(bench: Bench) -> Iterator[str]:
    folder, kept = bench.options.data / "regions" / "puget_sound", bench.options.layers
    layers = {
        name.upper(): folder / f"{name}.gpkg" for name in ("streets", "transit", "lots", "zones")
    }
    layers["DEMAND"] = folder / "demand.csv"
    observed = {name.upper(): folder / f"{name}.csv" for name in ("shares", "boardings")}
    outputs = {
        "CALIBRATED": kept / "puget_sound_calibrated.csv",
        "FIT": kept / "puget_sound_fit.gpkg",
        "REPORT": kept / "puget_sound_calibration.html",
    }
    lot_use = {"LOT_USE": bench.scratch / "lot_use.gpkg"}
    cold = bench.job("calibration.assign", parameters={**layers, **_SETTINGS, **lot_use})
    found = bench.job(
        "calibration.calibrate", parameters={**layers, **_SETTINGS, **observed, **outputs}
    )
    use = bench.scratch / "calibrated_lot_use.gpkg"
    again = {**layers, "SETTINGS": outputs["CALIBRATED"], "LOT_USE": use}
    bench.job("calibration.assign", parameters=again)
    cars, fit = gpd.read_file(use)["cars"], gpd.read_file(outputs["FIT"])
    is_counted = gpd.read_file(layers["LOTS"])["observed"].notna()
    apart = abs(cars[is_counted].to_numpy() - fit["modelled"][fit["kind"] == "lot"]).max()

    yield f"Puget Sound to a gap of 1e-3. The table, the fit and the report are kept in {kept}."
    yield table(
        ["run", "seconds", "CPU seconds", "GB"],
        (
            [name, each["seconds"], each["cpu"], each["mb"] / MB_PER_GB]
            for name, each in (("assign", cold), ("calibrate, with its elasticities", found))
        ),
    )
    yield "\n".join(
        f"- {line}" for line in found["log"] if line.startswith(("Fitted", "The obs", "Calibrated"))
    )
    yield table(
        ["output", "value"],
        (row for row in found.items() if isinstance(row[1], float) and row[0].isupper()),
    )

    targets = Targets()
    targets.at_most("Calibrating, in cold equilibria (CPU time)", found["cpu"] / cold["cpu"], 6)
    targets.at_most("Its memory, GB", found["mb"] / MB_PER_GB, 4)
    gain = 1 - found["CROSS_VALIDATED_LOT_RMSE"] / found["CROSS_VALIDATED_BASELINE_RMSE"]
    targets.at_least("Cross-validated error by lot, % below the rule's", 100 * gain, 15)
    targets.at_most("Error of the drive share, points", 100 * found["DRIVE_SHARE_ERROR"], 3)
    targets.at_most(
        "The same, cross-validated", 100 * found["CROSS_VALIDATED_DRIVE_SHARE_ERROR"], 3
    )
    targets.at_least("Correlation of boardings by route", found["BOARDING_CORRELATION"], 0.8)
    targets.at_least("Parking elasticity, without its sign", -found["PARKING_ELASTICITY"], 0.1)
    targets.at_most("The same", -found["PARKING_ELASTICITY"], 0.6)
    targets.at_most("Cars by which assign with the table differs from FIT", apart, 0.01)
    what = f"Miss of the {_PARKED_CARS:,} cars in all lots ({cars.sum():,.0f}), %"
    targets.at_most(what, 100 * abs(cars.sum() / _PARKED_CARS - 1), 10)
    yield str(targets)
