"""Refuses a job that cannot fit in this computer, before the long work starts."""

from __future__ import annotations

import ctypes
import math
import os
import sys
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..network.network import Network
from ..routing.demand import Demand

# Fitted to the benchmarks, on the low side so that no job which would fit is refused.
_BYTES_A_PAIR, _BYTES_A_MODE = 500, 200  # and for each further mode that a logit tells apart
_BYTES_A_MINOR_PAIR = 350  # of a dense matrix, with its modes; see `minor_pairs.py`
_BYTES_A_LEG = 100  # between a zone and a lot, in a logit
_BYTES_AN_ARC, _BYTES_A_COPY = 1000, 200  # and for each further group or period
_WITH_RETURN_LEGS = 1.3  # times the pairs' bytes


def check_memory(network: Network, demand: Demand, search_bytes: float = 0.0) -> None:
    """`search_bytes` are the router's, once it is built."""
    settings, zones, pairs = network.settings, network.zone_count, len(demand.trips)
    arcs, copies = int(network.arcs.count), len(network.groups) * network.periods
    fewer_pairs = "merge zones, or leave out pairs with few trips"
    fewer_pairs += ", or use fewer GROUPS" * (len(network.groups) > 1)
    fewer_pairs += ", or set the spreads to 0" * (settings.mode_spread > 0)
    modes = (settings.mode_spread > 0) * (1 + (settings.no_car_spread > 0))
    minor = int((demand.part > 0).sum())
    of_pairs: float = (pairs - minor) * (_BYTES_A_PAIR + _BYTES_A_MODE * modes)
    of_pairs = (of_pairs + minor * _BYTES_A_MINOR_PAIR) * _WITH_RETURN_LEGS**settings.return_trips
    legs = len(network.groups) * min(zones, pairs) * len(network.lots) * (settings.lot_spread > 0)
    parts = [
        (
            of_pairs + 2 * legs * _BYTES_A_LEG,
            f"{pairs:,} origin-destination pairs: {fewer_pairs}",
        ),
        (
            arcs * (_BYTES_AN_ARC + _BYTES_A_COPY * (copies - 1)),
            f"{arcs:,} arcs: clip the streets and lines to the study area",
        ),
        (
            search_bytes,
            f"the searches from {zones:,} zones: merge zones"
            + ", or turn off RETURN_TRIPS" * settings.return_trips,
        ),
    ]
    needed, present = sum(size for size, _ in parts), memory_size()
    if needed > present:
        raise InputError(
            f"This job needs about {needed / 1e9:.1f} GB of memory, and this computer allows "
            f"{present / 1e9:.1f} GB. Most goes to {max(parts)[1]}."
        )


def memory_size() -> float:
    """The bytes that this process may use at most; infinite if the system does not say."""
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong()
        known = ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return kilobytes.value * 1024.0 if known else math.inf
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
        with suppress(OSError):  # the libraries take much of it before any work starts
            pages = int(Path("/proc/self/statm").read_text().split()[0])
            address_space -= pages * os.sysconf("SC_PAGE_SIZE")
        limits.append(max(address_space, 1))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):  # a container's
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min((limit for limit in limits if limit > 0), default=math.inf)
