"""`parkride:assign` and `parkride:calibrate` as a user runs them, from reading to writing."""

from __future__ import annotations

import time
from typing import Any

from qgis.core import QgsProcessingFeedback

from parkride_qgis.algorithms.assign import Assign
from parkride_qgis.algorithms.calibrate import Calibrate

from . import THREADS, since
from .plugin import _CONTEXT


class _Log(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def pushInfo(self, text: str) -> None:
        self.lines.append(text)

    def reportError(self, text: str, fatal: bool = False) -> None:
        self.lines.append(text)


def run_algorithm(kind: Any, parameters: dict[str, Any]) -> dict[str, Any]:
    algorithm, log = kind().create(), _Log()
    start, cpu = time.perf_counter(), time.process_time()
    results, finished = algorithm.run({**parameters, "THREADS": THREADS}, _CONTEXT, log)
    if not finished:
        raise RuntimeError("\n".join(log.lines))
    return {**results, **since(start), "cpu": time.process_time() - cpu, "log": log.lines}


def assign(parameters: dict[str, Any]) -> dict[str, Any]:
    return run_algorithm(Assign, parameters)


def calibrate(parameters: dict[str, Any]) -> dict[str, Any]:
    return run_algorithm(Calibrate, parameters)
