"""A whole study on real streets, trains and lots, from the raw files to the report."""

import html
import math
import re

NOTE = (
    "The demand is made up: homes on a grid of zones, jobs downtown, and a gravity model between"
    " them. This shows the method, and is no forecast. The streets, the timetable and the three"
    " lots are real. Money is in US dollars.\n"
    "Streets and lots © OpenStreetMap contributors (ODbL). Timetable: MARTA, 2021."
)
FIVE_POINTS = (-84.3914, 33.7538)


def write_zones(path):
    rows = ["zone_id,lon,lat,homes,jobs"]
    for column in range(15):
        for row, letter in enumerate("ABCD"):
            lon, lat = -84.421 + 0.005 * column, 33.760 - 0.004 * row
            km = math.hypot(92.6 * (lon - FIVE_POINTS[0]), 111 * (lat - FIVE_POINTS[1]))
            homes, jobs = (0, round(100 * (1 - km))) if km < 0.8 else (round(40 * km), 0)
            rows.append(f"{letter}{column + 1},{lon:.3f},{lat:.3f},{homes},{jobs}")
    path.write_text("\n".join(rows))
    return path


def test_the_lots_fill_as_the_price_rises_and_the_report_says_when(run, rows, shared, tmp_path):
    city = shared / "data" / "cities" / "atlanta"
    layers = {name: tmp_path / f"{name.lower()}.gpkg" for name in ("STREETS", "LOTS")}
    run("importosm", INPUT=city / "central-atlanta-filtered.osm.pbf", **layers)
    layers["TRANSIT"] = tmp_path / "transit.gpkg"
    feed = city / "atlanta-blue-green-line.gtfs.zip"
    run("importgtfs", INPUT=feed, EXTENT=layers["STREETS"], TRANSIT=layers["TRANSIT"])
    made_up = {
        "ZONES": write_zones(tmp_path / "grid.csv"),
        "DEMAND": tmp_path / "made-up trips.csv",
    }
    run(
        "estimatedemand",
        **made_up,
        ORIGIN_WEIGHT="homes",
        DESTINATION_WEIGHT="jobs",
        TOTAL_TRIPS=4000,
    )
    result = run(
        "pricesweep",
        **layers,
        **made_up,
        PRICES="0,1,2,3,4,5,6,8,10",
        VALUE_OF_TIME=20,
        PARKING_TIME=120,
        CAR_COST_PER_KM=0.15,
        VDF_B=0.15,
        REPORT_TITLE="Parking prices and park-and-ride in central Atlanta",
        REPORT_NOTE=NOTE,
        LOT_SWEEP="memory:",
        REPORT=tmp_path / "report.html",
    )

    use = rows(result["LOT_SWEEP"])
    assert sorted(set(use["capacity"])) == [27, 159, 366]
    assert (use["cars"] <= 1.001 * use["capacity"]).all()
    text = html.unescape(re.sub("<[^>]*>", "", (tmp_path / "report.html").read_text("utf-8")))
    assert text.index("The demand is made up") < text.index("Findings")
    assert "All 3 lots fill" in text
    for (name, spaces), lot in use.groupby(["name", "capacity"]):
        fills_at = lot.loc[lot["cars"] > 0.999 * spaces, "price"].min()
        assert fills_at > 0
        assert f"{name} ({spaces:.0f} spaces) is full at a price of {fills_at:g};" in text
