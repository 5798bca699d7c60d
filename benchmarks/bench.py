"""Runs contenders in turn, each in a process of its own, on the same two cores."""

from __future__ import annotations

import compileall
import contextlib
import json
import os
import platform
import pty
import shutil
import subprocess
import sys
import tarfile
import time
from argparse import Namespace
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, Callable

from scripts.headless import Profile

from .jobs import THREADS
from .layers import prepare

ROOT = Path(__file__).parents[1]
Figures = dict[str, Any]  # of one run: its `seconds`, its peak `mb`, and what else it tells


@dataclass(frozen=True)
class Process:
    seconds: float
    mb: float
    lines: list[tuple[float, str]]  # what it printed, and how many seconds after its start

    def time_of(self, text: str) -> float:
        """When it first printed `text`."""
        for seconds, line in self.lines:
            if text in line:
                return seconds
        raise RuntimeError(f"The run did not print '{text}'.")


class Bench:
    def __init__(self, options: Namespace, scratch: Path) -> None:
        self.options, self.scratch = options, scratch
        options.layers.mkdir(parents=True, exist_ok=True)
        self.cores = sorted(os.sched_getaffinity(0))[:THREADS]
        os.sched_setaffinity(0, self.cores)  # every child inherits it
        self.profile = Profile(scratch / "profile")
        compileall.compile_dir(self.profile.plugins, quiet=1)
        self.release = self._install(options.release) if options.release else None

    def _install(self, release: str) -> Path:
        """A folder that holds the plugin of another checkout or commit, laid out as it ships."""
        source, plugins = Path(release), self.scratch / "release"
        if not source.is_dir():
            source, archive = self.scratch / "checkout", self.scratch / "checkout.tar"
            command = ["git", "archive", f"--output={archive}", release, "core", "parkride_qgis"]
            if subprocess.run(command, cwd=ROOT, check=False).returncode:
                sys.exit(f"{release} is no folder or commit. Correct --release, or leave it empty.")
            with tarfile.open(archive) as files:
                files.extractall(source)
        shutil.copytree(source / "parkride_qgis", plugins / "parkride_qgis")
        shutil.copytree(source / "core", plugins / "parkride_qgis" / "core")
        compileall.compile_dir(plugins, quiet=1)
        return plugins

    def describe(self) -> str:
        libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "pandas"))
        return (
            f"# Benchmarks\n\n{len(self.cores)} cores ({platform.machine()}). ParkRide"
            f" runs from its zip, on Python"
            f" {platform.python_version()}, {libraries}. Each run is a process of its own, and"
            f" contenders take turns. Each runs up to {self.options.repeats} times, until it has"
            f" had {self.options.patience:g} s, and its median run is given. Memory is the peak of"
            " the whole process."
        )

    def seconds_of_others(self) -> float:
        """A counter of the time that the cores spend on work other than the benchmark's."""
        rows = map(str.split, Path("/proc/stat").read_text(encoding="ascii").splitlines())
        names = {f"cpu{core}" for core in self.cores}
        busy = (1, 2, 3, 8)  # user, nice, system and stolen ticks
        ticks = sum(int(row[column]) for row in rows if row[0] in names for column in busy)
        return ticks / os.sysconf("SC_CLK_TCK") - sum(os.times()[:4])

    def layers(self, city: str) -> dict[str, str]:
        """The layers of `parkride:assign`, and CANDIDATES."""
        return prepare(city, self.options.data, self.options.layers, self.profile)

    def in_turn(self, contenders: dict[Any, Callable[[], Figures]]) -> dict[Any, Figures]:
        """The median run of each; of an even number, the slower of the middle two."""
        runs: dict[Any, list[Figures]] = {name: [] for name in contenders}
        for _ in range(self.options.repeats):
            for name, contender in contenders.items():
                done = runs[name]
                if not done or sum(run["seconds"] for run in done) < self.options.patience:
                    done.append(contender())
                    print(f"{name}: {done[-1]['seconds']:.2f} s", file=sys.stderr, flush=True)
        return {
            name: {
                **sorted(done, key=lambda run: run["seconds"])[len(done) // 2],
                "runs": len(done),
            }
            for name, done in runs.items()
        }

    def job(
        self, name: str, *, peer: bool = False, release: bool = False, **arguments: Any
    ) -> Figures:
        """Call `module.function` of `jobs`, in QGIS's Python or else in AequilibraE's."""
        environment = {**self.profile.environment, "PYTHONPATH": str(ROOT)}
        if peer:
            # Where these are set for the sake of an old OpenBLAS, they slow a new one.
            environment.pop("OPENBLAS_CORETYPE", None)
            environment.pop("OPENBLAS_L2_SIZE", None)
            environment["AEQ_SHOW_PROGRESS"] = "FALSE"
        python = self.options.aequilibrae if peer else sys.executable
        result = self.scratch / "figures.json"
        command = [python, "-m", "benchmarks.jobs", name, json.dumps(arguments, default=str)]
        # From that folder, `parkride_qgis` is the installed plugin.
        folder = self.release if release else self.profile.plugins
        self.process([*command, str(result)], folder, environment)
        return json.loads(result.read_text(encoding="utf-8"))

    def qgis_process(self, **parameters: object) -> Process:
        """Run `parkride:assign`, writing LINKS and SWITCHES."""
        pairs = (f"{name}={value}" for name, value in {**parameters, **self.sinks()}.items())
        command = [self.profile.program, "run", "parkride:assign", "--", *pairs]
        return self.process(
            [*command, f"THREADS={THREADS}"], self.scratch, self.profile.environment
        )

    def sinks(self) -> dict[str, Path]:
        """Free places for LINKS and SWITCHES."""
        paths = {name: self.scratch / f"{name.lower()}.gpkg" for name in ("LINKS", "SWITCHES")}
        for path in paths.values():
            path.unlink(missing_ok=True)
        return paths

    def process(
        self, command: list[str], folder: Path, environment: dict[str, str] | None = None
    ) -> Process:
        usage, lines = self.scratch / "usage.txt", []
        launch = [
            sys.executable,
            "-I",
            "-S",
            str(Path(__file__).with_name("launch.py")),
            str(usage),
        ]
        ours, theirs = pty.openpty()  # a terminal gets each line when it is printed
        start = time.perf_counter()
        streams = {"stdin": subprocess.DEVNULL, "stdout": theirs, "stderr": theirs}
        with subprocess.Popen([*launch, *command], cwd=folder, env=environment, **streams) as child:
            os.close(theirs)
            # A terminal that is closed gives an error rather than an end of file.
            with open(ours, "rb") as printed, contextlib.suppress(OSError):
                for line in printed:
                    lines.append((time.perf_counter() - start, line.decode(errors="replace")))
        if child.returncode:
            last = "".join(line for _, line in lines[-30:])
            raise RuntimeError(f"{' '.join(command)} ended with {child.returncode}:\n{last}")
        seconds, kilobytes = map(float, usage.read_text(encoding="ascii").split())
        return Process(seconds, kilobytes / 1024, lines)
