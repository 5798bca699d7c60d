"""How precisely the searches add up costs.

A scan is bound by the speed of memory, so single precision takes half the time. It errs by a few
parts in ten million of a path's cost. That is used for a large network at a loose gap, which it
cannot disturb, and for the first searches of a road assignment. Paths, flows and the costs in the
results are always in double precision.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..inputs.tables import class_code
from ..network.network import Network
from .demand import Demand

_LARGE = 1e7  # zones times arcs; a smaller search takes a few hundredths of a second anyway
_WORTH_TWO = 2e5  # the same; below, a second precision saves less than it costs to set up
LOOSE_GAP = 1e-5  # ten times the error
# Seconds, kept near GAP: less is lost in rounding, and more would show in the results.
_LEAST_TIE_BREAK, _MOST_TIE_BREAK = 1e-7, 1e-5


class Precision(NamedTuple):
    label_type: type
    error: float  # of a path's cost; a path must be cheaper by this share to count as new
    tie_break: float  # s; the least difference between two options that is sure to be noticed


SINGLE = Precision(np.float32, 1e-6, 0.01)


def is_large(network: Network) -> bool:
    return network.zone_count * int(network.arcs.count) >= _LARGE


def precision_of(network: Network) -> Precision:
    settings = network.settings
    is_loose = settings.method == "equilibrium" and settings.gap >= LOOSE_GAP
    if is_loose and is_large(network):
        return SINGLE
    return Precision(np.float64, 1e-12, min(max(settings.gap, _LEAST_TIE_BREAK), _MOST_TIE_BREAK))


def draft_precision_of(network: Network, demand: Demand) -> Precision:
    """For a search far from equilibrium. It would blur the tie-breaks of any choice of mode."""
    all_drive = (demand.demand_class == class_code("car_only")).all()
    is_worth = network.zone_count * int(network.arcs.count) >= _WORTH_TWO
    return SINGLE if all_drive and is_worth else precision_of(network)
