"""The tutorial's commands, as they stand on the page."""

import re
import shlex
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

PAGE = (Path(__file__).parents[2] / "docs/tutorial.md").read_text(encoding="utf-8")
TABLES = dict(re.findall(r"`(\w+\.csv)`[^`]*(?:`[a-z_]+`[^`]*)*```csv\n(.*?)```", PAGE, re.DOTALL))
COMMANDS = [
    shlex.split(line)
    for block in re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)
    for line in block.replace("\\\n", "").splitlines()
    if line.startswith("qgis_process run")
]


def write_town(folder):
    """A grid of streets over the page's lots, with a metro from its south to its north."""
    lons, lats = np.linspace(-46.66, -46.604, 9), np.linspace(-23.57, -23.522, 9)
    ids = np.arange(1, 82).reshape(9, 9)
    places = {ids[y, x]: f"{lons[x]:.5f},{lats[y]:.5f}" for y, x in np.ndindex(9, 9)}
    osm = ['<osm version="0.6">']
    osm += [
        '<node id="{}" lon="{}" lat="{}"/>'.format(n, *xy.split(",")) for n, xy in places.items()
    ]
    for way, nodes in enumerate([*ids, *ids.T], 1):
        refs = "".join(f'<nd ref="{node}"/>' for node in nodes)
        osm.append(f'<way id="{way}">{refs}<tag k="highway" v="secondary"/></way>')
    (folder / "city.osm.pbf").write_text("\n".join([*osm, "</osm>"]))

    stops = ids[::2, 3]
    zones = [f"{n},{places[n]},100,{900 * (n in stops) + 10}" for n in ids[::2, 1::2].ravel()]
    (folder / "zones.csv").write_text("\n".join(["id,lon,lat,population,jobs", *zones]))
    feed = {
        "routes": ["route_id,route_type", "M,1"],
        "trips": ["route_id,service_id,trip_id", "M,day,north"],
        "calendar_dates": ["service_id,date,exception_type", "day,20240514,1"],
        "frequencies": ["trip_id,start_time,end_time,headway_secs", "north,6:00:00,10:00:00,180"],
        "stops": ["stop_id,stop_lon,stop_lat", *(f"{stop},{places[stop]}" for stop in stops)],
        "stop_times": [
            "trip_id,stop_id,stop_sequence,arrival_time,departure_time",
            *(f"north,{stop},{at},6:0{at}:00,6:0{at}:00" for at, stop in enumerate(stops)),
        ],
    }
    with zipfile.ZipFile(folder / "gtfs.zip", "w") as archive:
        for name, lines in feed.items():
            archive.writestr(f"{name}.txt", "\n".join(lines))


def test_every_command_runs_through_qgis_process(profile, tmp_path, rows):
    write_town(tmp_path)
    for name, text in TABLES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    for _, *arguments in COMMANDS:
        done = subprocess.run(
            [profile.program, *arguments],
            cwd=tmp_path,
            env=profile.environment,
            capture_output=True,
        )
        assert done.returncode == 0, (arguments, done.stderr.decode())
    values = {word.partition("=")[2] for command in COMMANDS for word in command}
    named = {value for value in values if re.search(r"\.[a-z]+$", value)}
    assert named <= {path.name for path in tmp_path.iterdir()}
    priced = rows(tmp_path / "priced.gpkg")
    assert priced["name"].tolist() == ["Centro", "Consolação", "Paraíso"]
    assert priced["price"].max() > 0
    assert priced["occupancy"].max() == pytest.approx(0.85, abs=0.005)
    assert len(rows(tmp_path / "benefits.gpkg")) == len(pd.read_csv(tmp_path / "zones.csv"))


def test_sao_paulo_leaves_the_street_as_the_price_rises(shared, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"spo_osm.pbf": "city.osm.pbf", "spo.zip": "gtfs.zip", "spo_hexgrid.csv": "zones.csv"}
    for source, name in files.items():
        shutil.copy(shared / "data/cities/sao_paulo" / source, name)
    Path("lots.csv").write_text(TABLES["lots.csv"], encoding="utf-8")
    steps = {name: dict(pair.split("=") for pair in pairs) for _, _, name, _, *pairs in COMMANDS}
    run("importosm", **steps["parkride:importosm"])
    run("importgtfs", **steps["parkride:importgtfs"])
    run("estimatedemand", **{**steps["parkride:estimatedemand"], "TOTAL_TRIPS": 50_000})
    layers = {**steps["parkride:checknetwork"], "IGNORE_CAPACITY": True}
    del layers["PROBLEMS"]
    free, priced = (run("assign", **layers, PARKING_PRICE=price) for price in (0, 9))
    assert not [text for text in run.warnings if "stops" in text]  # the feed is clipped
    money = {"VALUE_OF_TIME": 15, "FARE": 4.4, "CAR_COST_PER_KM": 0.6}
    commute = run("assign", **layers, **money, PRESET="commute", GAP=0.01)
    assert commute["DRIVE_SHARE"] < 0.85
    assert min(commute[f"{mode}_SHARE"] for mode in ("DRIVE", "TRANSIT", "WALK")) > 0.03
    for result in (free, priced):
        assert result["RELATIVE_GAP"] <= 1e-5
        assert result["UNASSIGNED_TRIPS"] < 0.02 * 50_000
    assert priced["STREET_SHARE"] < free["STREET_SHARE"] - 0.2
    assert priced["LOT_SHARE"] > 0.05
