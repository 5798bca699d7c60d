"""Run the chosen suites, and print their tables as Markdown."""

from __future__ import annotations

import argparse
import os
import shutil
import tempfile
import time
from pathlib import Path

from .bench import ROOT, Bench
from .suites import (
    appraisal,
    behaviour,
    calibration,
    city,
    council,
    counts,
    kit,
    preset,
    region,
    roads,
    scale,
    studies,
    turns,
)

SUITES = {
    "roads": roads.run,
    "city": city.run,
    "studies": studies.run,
    "appraisal": appraisal.run,
    "council": council.run,
    "behaviour": behaviour.run,
    "preset": preset.run,
    "calibration": calibration.run,
    "counts": counts.run,
    "kit": kit.run,
    "region": region.run,
    "scale": scale.run,
    "turns": turns.run,
}
_RELEASE = "f5e0b51"
_QUIET = 0.05  # beyond this, threads that spin while they wait, as AequilibraE's do, suffer most


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("suites", nargs="*", metavar="suite", help=f"{', '.join(SUITES)}; all unless given")
    add("--repeats", type=int, default=5, help="runs of each contender, at most (5)")
    add("--patience", type=float, default=30, help="seconds after which none is repeated (30)")
    add("--networks", nargs="+", choices=roads.NETWORKS, default=list(roads.NETWORKS))
    add("--gaps", nargs="+", type=float, default=roads.GAPS, help="of the roads suite")
    add("--rows", nargs="+", choices=region.ROWS, default=list(region.ROWS), help="of region")
    add("--city", choices=city.NAMES, default="porto_alegre", help="of city and turns")
    shared = Path(os.environ.get("PARKRIDE_SHARED", ROOT.parent / "shared"))
    add("--data", type=Path, default=shared / "data", help="the folder with tntp/ and cities/")
    add("--layers", type=Path, default=ROOT / "build" / "bench", help="keeps the cities' layers")
    add("--release", default=_RELEASE, help=f"a commit or checkout to race ({_RELEASE}), or ''")
    add("--tapb", default=os.environ.get("TAPB"), help="tap-b's program; TAPB unless given")
    add("--tapb-limit", type=float, default=200, help="seconds that tap-b may iterate (200)")
    add(
        "--aequilibrae",
        default=os.environ.get("AEQUILIBRAE"),
        help="a Python that has AequilibraE; AEQUILIBRAE unless given",
    )
    options = parser.parse_args()
    options.suites = options.suites or list(SUITES)
    for name in set(options.suites) - set(SUITES):
        parser.error(f"there is no suite '{name}'. Choose from {', '.join(SUITES)}.")
    if options.repeats < 1:
        parser.error("--repeats must be 1 or more.")
    if options.suites != ["scale"] and not options.data.is_dir():
        parser.error(f"{options.data} is not there. Give the public data sets with --data.")
    for peer in ("tapb", "aequilibrae"):
        given = getattr(options, peer)
        if given and not shutil.which(given):
            parser.error(f"{given} is not a program. Correct {peer.upper()}, or leave it empty.")
        setattr(options, peer, given and os.path.abspath(shutil.which(given)))
    options.data, options.layers = options.data.absolute(), options.layers.absolute()
    return options


def main() -> None:
    options = _options()
    with tempfile.TemporaryDirectory(prefix="parkride-bench-") as scratch:
        bench = Bench(options, Path(scratch))
        print(bench.describe(), flush=True)
        for name in options.suites:
            print(f"\n## {name}", flush=True)
            start, others = time.perf_counter(), bench.seconds_of_others()
            for block in SUITES[name](bench):
                print(f"\n{block}", flush=True)
            seconds = time.perf_counter() - start
            share = max(bench.seconds_of_others() - others, 0) / seconds / len(bench.cores)
            advice = " Run it again on a quiet machine." if share > _QUIET else ""
            print(f"\nIn these {seconds:.0f} s, other work took {share:.0%} of the cores.{advice}")


if __name__ == "__main__":
    main()
