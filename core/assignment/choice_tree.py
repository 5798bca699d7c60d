"""The nested logit by which the trips of an OD pair divide among their options."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Union

import numpy as np

from ..arrays import Array, chunks
from ..settings import Settings

_CHUNK = 1 << 16  # costs at once, so that the work stays in the cache


@dataclass(frozen=True)
class Nest:
    """A choice among options, named as in `routing/mode_chains.py`, and among further nests.

    A nest of nothing but `lots` is the choice among the single lots.
    """

    scale: float  # s; at 0 the cheapest takes all
    children: tuple[Union[Nest, str], ...]  # noqa: UP007

    @property
    def options(self) -> list[str]:
        nested = ([child] if isinstance(child, str) else child.options for child in self.children)
        return [option for options in nested for option in options]

    def logsum(self, cost: dict[str, Array]) -> Array:
        """The cost of this choice from those of some options; all seconds (pairs,)."""
        present = [
            cost[child] if isinstance(child, str) else child.logsum(cost)
            for child in self.children
            if not cost.keys().isdisjoint([child] if isinstance(child, str) else child.options)
        ]
        return logit(np.stack(present), self.scale)[1] if self.scale else np.min(present, axis=0)


def choice_tree(settings: Settings) -> Nest:
    """The whole tree. A demand class chooses among those of its options that it has."""
    lots = Nest(settings.lot_spread, ("lots",))
    no_car = Nest(settings.no_car_spread, ("walk", "transit"))
    return Nest(settings.mode_spread, ("car_only", no_car, Nest(0.0, ("own", "street")), lots))


def logit(cost: Array, scale: float) -> tuple[Array, Array]:
    """The shares (alternatives, pairs) at these costs, and the logsum cost (pairs,), in seconds."""
    share, logsum = np.empty_like(cost, dtype=float), np.empty(cost.shape[1])
    for part in chunks(len(logsum), _CHUNK // max(len(cost), 1)):
        least, weight = cost[:, part].min(axis=0, initial=np.inf), share[:, part]
        np.subtract(np.where(least < np.inf, least, 0.0), cost[:, part], out=weight)
        weight /= scale
        np.exp(weight, out=weight)
        total = np.maximum(weight.sum(axis=0), 1.0)  # less only where no alternative has a path
        weight /= total
        logsum[part] = least - scale * np.log(total)
    return share, logsum
