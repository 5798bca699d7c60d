"""The measured work. Each job has a process to itself, and imports before its clock starts."""

from __future__ import annotations

import resource
import time

THREADS = 2


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def since(start: float) -> dict[str, float]:
    """The seconds since this reading of `time.perf_counter`, and the peak memory so far."""
    return {"seconds": time.perf_counter() - start, "mb": peak_mb()}
