"""Spreads scenarios over the workers of any `concurrent.futures.Executor`.

An executor cannot address a worker. So the first round has one task for each, which carries the
inputs; a worker keeps its network, and later tasks only name it. One that lacks it says so.
"""

from __future__ import annotations

import os
import threading
import time
import uuid
from collections.abc import Sequence
from concurrent.futures import Executor, Future
from typing import Any, Union

import numpy as np

from ..assignment.costs import Scenario
from ..assignment.room import NoRoom
from ..assignment.solver import Solver
from ..errors import InputError
from ..monitor import SILENT, Monitor
from ..network.network import build_network
from ..wording import counted
from .outcome import Outcome, Series

Answer = Union[Outcome, NoRoom]
_POLL = 0.02  # s
_this_worker = threading.local()  # holds the network of its last study


class _Parcel:
    """No dataclass, as Dask would walk through all the tables of one for each task."""

    def __init__(self, series: Series) -> None:
        network = series.solver.network
        self.inputs, self.settings, self.compared = (
            network.inputs,
            network.settings,
            series.compared,
        )

    def __dask_tokenize__(self) -> int:
        return id(self)


def _work(
    study: str, task: str, parcel: _Parcel | None, scenarios: list[Scenario]
) -> list[Answer] | None:
    """`task` is unique, so that no executor answers from a cache."""
    if getattr(_this_worker, "study", None) != study:
        if parcel is None:
            return None
        _this_worker.study = _this_worker.series = None
        solver = Solver(build_network(parcel.inputs, parcel.settings))
        _this_worker.study, _this_worker.series = study, Series(solver, parcel.compared)
    return [_this_worker.series.outcome(scenario, SILENT) for scenario in scenarios]


class Workers:
    """Without an executor, `series` does the work itself."""

    def __init__(self, series: Series, executor: Executor | None, count: int | None) -> None:
        if count is not None and count < 1:
            raise InputError(f"workers is {count}. Give 1 or more.")
        self._series, self._executor = series, executor
        self._count = count or _worker_count(executor)
        self._study, self._parcels_sent = uuid.uuid4().hex, 0

    def solve(self, scenarios: Sequence[Scenario], monitor: Monitor) -> list[Answer]:
        """Neighbours in `scenarios` should be alike, as each starts from those before it."""
        if self._executor is not None:
            return self._spread(self._executor, scenarios, monitor)
        answers = []
        for number, scenario in enumerate(scenarios):
            span = number / len(scenarios), (number + 1) / len(scenarios)
            part = monitor.part(*span, f"Scenario {number + 1} of {len(scenarios)}. ")
            answers.append(self._series.outcome(scenario, part))
        return answers

    def _spread(
        self, executor: Executor, scenarios: Sequence[Scenario], monitor: Monitor
    ) -> list[Answer]:
        parcel = _Parcel(self._series)
        parts = np.array_split(np.arange(len(scenarios)), self._count)
        tasks = [[scenarios[i] for i in part] for part in parts if len(part)]

        def submit(task: int, with_parcel: bool) -> Future[Any]:
            self._parcels_sent += with_parcel
            sent = parcel if with_parcel else None
            return executor.submit(_work, self._study, uuid.uuid4().hex, sent, tasks[task])

        is_first = self._parcels_sent == 0
        running = {task: submit(task, is_first) for task in range(len(tasks))}
        done: dict[int, list[Answer]] = {}
        try:
            while running:
                monitor.step(
                    len(done) / len(tasks), f"Solving on {counted(len(running), 'worker(s)')}"
                )
                while not (ready := [task for task in running if running[task].done()]):
                    monitor.check()
                    time.sleep(_POLL)
                for task in ready:
                    if (answers := running.pop(task).result()) is None:
                        running[task] = submit(task, True)
                    else:
                        done[task] = answers
        finally:
            for future in running.values():
                future.cancel()
        return [answer for task in sorted(done) for answer in done[task]]


def _worker_count(executor: Any) -> int:
    """The interface does not tell, but the standard pools and Dask's executor do."""
    client = getattr(executor, "_client", executor)
    if hasattr(client, "nthreads"):
        return len(client.nthreads()) or 1
    return getattr(executor, "_max_workers", None) or os.cpu_count() or 1
