"""Refuses a job that cannot fit in this computer, before the long work starts."""

from __future__ import annotations

import ctypes
import math
import os
import sys
from pathlib import Path

from ..errors import InputError
from ..network.network import Network
from ..routing.router import Demand

# Low estimates from the benchmarks, so that no job which would fit is refused.
_BYTES_A_CHOICE = 450
_BYTES_AN_ARC = 1500
_BYTES_A_TABLE_CELL = 24


def check_memory(network: Network, demand: Demand) -> None:
    settings, zones, pairs = network.settings, network.zone_count, len(demand.trips)
    choices = 1
    if settings.mode_spread > 0:
        choices = 2 + (len(network.inputs.lots) if settings.lot_spread > 0 else 1)
    kerbs = 2 * len(network.kerbs.junction) if settings.return_trips else 0
    sizes = {
        f"{pairs:,} origin-destination pairs with {choices} choice(s) each: merge zones, leave out "
        "pairs with few trips, or set LOT_SPREAD to 0": pairs * choices * _BYTES_A_CHOICE,
        f"{network.arcs.count:,} arcs: clip the streets and lines to the study area, or leave out "
        "minor paths": network.arcs.count * _BYTES_AN_ARC,
        f"the costs from {zones:,} zones: merge zones"
        + (", or turn off RETURN_TRIPS" if kerbs else ""): zones
        * (zones + kerbs)
        * _BYTES_A_TABLE_CELL,
    }
    needed, present = sum(sizes.values()) * network.periods, memory_size()
    if needed > present:
        raise InputError(
            f"This job needs at least {needed / 1e9:.1f} GB of memory, and this computer allows "
            f"{present / 1e9:.1f} GB. Most goes to {max(sizes, key=sizes.__getitem__)}."
        )


def memory_size() -> float:
    """The bytes that this process may use at most; infinite if the system does not say."""
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong()
        known = ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return kilobytes.value * 1024.0 if known else math.inf
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for name in ("memory.max", "memory/memory.limit_in_bytes"):  # a container's
        try:
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
        except (OSError, ValueError):
            continue
    return min((limit for limit in limits if limit > 0), default=math.inf)
