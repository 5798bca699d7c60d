"""The searches that each demand class needs, one way or there and back."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from .dag import Dag
from .search import Hop, Search, thread_count
from .stages import Hierarchies, Period, Stages
from .via import GROUP, Passage, Via


@dataclass(frozen=True)
class Pattern:
    """The ways in which one class can travel."""

    direct: tuple[Hop, ...] = ()  # no parking: there, and maybe back
    street: Hop | Via | None = None
    lots: Via | None = None


class Patterns:
    """Builds the pattern of each class, and collects the searches behind them."""

    def __init__(self, shared: Hierarchies, origins: dict[str, Array]) -> None:
        """`origins` has, for each class in the demand, whether its trips start in each zone."""
        self._shared, self._origins = shared, origins
        network = self._network = shared.network
        self._has_lots = len(network.lots) > 0
        self._must_ride = network.lots["transit_only"].to_numpy(bool)
        self.searches: list[Search] = []
        self.of_class: dict[str, Pattern] = {}
        if network.settings.return_trips:
            self._add_round_trips()
            return
        if set(origins) - {"car_last"}:
            self._add_car_first()
        if "car_last" in origins:
            self._add_car_last()

    def _search(self, dag: Dag, *, backward: bool = False) -> Search:
        threads = thread_count(self._network.settings.threads)
        self.searches.append(Search(dag, threads, self._shared.monitor, backward=backward))
        return self.searches[-1]

    def _starts_in(self, *classes: str) -> Array:
        nowhere = np.zeros(self._network.zone_count, dtype=bool)
        return np.any([nowhere, *(self._origins.get(name, nowhere) for name in classes)], axis=0)

    def _hops(
        self,
        stages: Stages,
        starts: dict[str, Array],
        ends: dict[str, Array],
        *,
        backward: bool = False,
    ) -> Callable[[str, str], Hop]:
        """One search from all `starts` to all `ends`, and a way to name its parts."""
        sides = [np.concatenate(list(side.values())) for side in (starts, ends)]
        dag = stages.compile(*(sides[::-1] if backward else sides), backward=backward)
        search = self._search(dag, backward=backward)
        start_index, end_index = _numbered(starts), _numbered(ends)
        return lambda start, end: Hop(search, start_index[start], end_index[end])

    def _add_car_first(self) -> None:
        """Every class but `car_last` shares one search: drive, park, then walk and ride."""
        network, period, settings = self._network, self._shared.periods[0], self._network.settings
        car, walk, kerbs = network.car, network.walk, network.kerbs
        zone, lot = network.zone_places, network.lot_places
        # Where only the cheaper of driving and leaving the car matters, one source finds both.
        merged = settings.mode_spread == 0 and settings.no_car_penalty == 0
        has_car = self._starts_in("car_available")
        sets_out = {
            "either": has_car & merged,
            "drive": self._starts_in("car_first", "car_only") | (has_car & (not merged)),
            "walk": self._starts_in("no_car") | (has_car & (not merged)),
        }
        parks = self._starts_in("car_first", "car_available").any()

        stages = Stages(period)
        starts = {name: stages.nodes(len(zone)) for name, used in sets_out.items() if used.any()}
        ends = {}

        def enter(way_in: Array, *names: str) -> None:
            for name in (name for name in names if name in starts):
                stages.connect(starts[name][sets_out[name]], way_in[sets_out[name]])

        if "either" in starts or "drive" in starts:
            driving = stages.drive()
            enter(driving.way_in[car.node[zone]], "either", "drive")
        if "car_only" in self._origins:
            ends["by car"] = stages.end(driving.way_out[car.mirror[car.node[zone]]])
        if parks or "walk" in starts:
            on_foot, arrival = stages.go_on_foot(), walk.mirror[walk.node[zone]]
            enter(on_foot.way_in[walk.node[zone]], "either", "walk")
            ends["on foot"] = stages.end_on_foot(on_foot, arrival)
        if parks:
            park = period.slot_of(network.arcs.park)
            stages.connect(driving.way_out[kerbs.car_node], on_foot.way_in[kerbs.walk_node], park)
            ends["lot"] = stages.end(driving.way_out[car.mirror[car.node[lot]]])
            starts["lot"] = stages.start_on_foot(on_foot, walk.mirror[walk.node[lot]])
        if parks and self._must_ride.any():
            ends["having ridden"] = stages.end_on_foot(on_foot, arrival, must_ride=True)
        hop = self._hops(stages, starts, ends)

        def parking(start: str, direct: tuple[Hop, ...]) -> Pattern:
            onward = hop("lot", "on foot")
            if self._must_ride.any():
                end = np.where(
                    self._must_ride[:, None], hop("lot", "having ridden").end, onward.end
                )
                onward = replace(onward, end=end)
            lots = self._passage(period, hop(start, "lot"), network.arcs.lot_park, onward)
            return Pattern(direct, hop(start, "on foot"), Via(lots) if self._has_lots else None)

        builders = {
            "car_only": lambda: Pattern((hop("drive", "by car"),)),
            "no_car": lambda: Pattern((hop("walk", "on foot"),)),
            "car_first": lambda: parking("drive", ()),
            "car_available": lambda: (
                parking("either", ()) if merged else parking("drive", (hop("walk", "on foot"),))
            ),
        }
        self.of_class.update({name: builders[name]() for name in builders if name in self._origins})

    def _add_car_last(self) -> None:
        network, period = self._network, self._shared.periods[0]
        car, walk, kerbs = network.car, network.walk, network.kerbs
        zone, lot, used = network.zone_places, network.lot_places, self._origins["car_last"]
        stages = Stages(period)
        on_foot, driving = stages.go_on_foot(), stages.drive()
        starts = {
            "zone": stages.nodes(len(zone)),
            "lot": stages.start(driving.way_in[car.node[lot]]),
        }
        stages.connect(starts["zone"][used], on_foot.way_in[walk.node[zone][used]])
        stages.connect(
            stages.end_on_foot(on_foot, walk.mirror[kerbs.walk_node]),
            driving.way_in[car.mirror[kerbs.car_node]],
            period.slot_of(network.arcs.unpark),
        )
        ends = {
            "zone": stages.end(driving.way_out[car.mirror[car.node[zone]]]),
            "lot": stages.end_on_foot(on_foot, walk.node[lot], self._must_ride),
        }
        hop = self._hops(stages, starts, ends)
        lots = self._passage(
            period, hop("zone", "lot"), network.arcs.lot_unpark, hop("lot", "zone")
        )
        self.of_class["car_last"] = Pattern(
            (), hop("zone", "zone"), Via(lots, drives_first=False) if self._has_lots else None
        )

    def _passage(self, period: Period, before: Hop, arcs: Array, after: Hop) -> Passage:
        return Passage(before, period.shift + arcs, period.slot_of(arcs), after)

    def _add_round_trips(self) -> None:
        """The car must be fetched where it was left, so each leg is searched on its own."""
        network, arcs, (outward, home) = self._network, self._network.arcs, self._shared.periods
        parks = not {"car_available", "car_first", "car_last"}.isdisjoint(self._origins)
        kerb_xy = network.links.junction_xy[network.kerbs.junction]
        kerb = _neighbours_together(kerb_xy) if parks else np.zeros(0, dtype=np.int64)

        @cache
        def leg(period: Period, by_car: bool, to_zones: bool) -> dict[str, Hop]:
            return self._leg(period, kerb, by_car=by_car, to_zones=to_zones)

        def passage(period: Period, place: str, car_first: bool) -> Passage:
            park, unpark = (
                (arcs.lot_park, arcs.lot_unpark)
                if place == "lot"
                else (arcs.park[kerb], arcs.unpark[kerb])
            )
            before, after = (
                leg(period, car_first, False)[place],
                leg(period, not car_first, True)[place],
            )
            return self._passage(period, before, park if car_first else unpark, after)

        def via(place: str, car_first: bool) -> Via:
            return Via(
                passage(outward, place, car_first), passage(home, place, not car_first), car_first
            )

        for name in self._origins:
            direct: tuple[Hop, ...] = ()
            if name in ("car_only", "no_car", "car_available"):
                by_car = name == "car_only"
                direct = leg(outward, by_car, not by_car)["zone"], leg(home, by_car, by_car)["zone"]
            if name in ("car_only", "no_car"):
                self.of_class[name] = Pattern(direct)
            else:
                lots = via("lot", name != "car_last") if self._has_lots else None
                self.of_class[name] = Pattern(direct, via("kerb", name != "car_last"), lots)

    def _leg(self, period: Period, kerb: Array, *, by_car: bool, to_zones: bool) -> dict[str, Hop]:
        """Hops in one mode from or to the zones. Their other ends are zones, lots and kerbs."""
        network = self._network
        layer = network.car if by_car else network.walk
        zone = layer.node[network.zone_places]
        parked = {
            "lot": layer.mirror[layer.node[network.lot_places]],
            "kerb": (network.kerbs.car_node if by_car else network.kerbs.walk_node)[kerb],
        }
        # Those are the nodes for parking. Fetching the car goes the other way, by their mirrors.
        fetching = by_car == to_zones
        far = {name: layer.mirror[node] if fetching else node for name, node in parked.items()}
        far["zone"] = zone if to_zones else layer.mirror[zone]
        start_at, end_at = (
            (far, {"zone": layer.mirror[zone]}) if to_zones else ({"zone": zone}, far)
        )

        stages = Stages(period)
        if by_car:
            driving = stages.drive()
            starts = {name: stages.start(driving.way_in[node]) for name, node in start_at.items()}
            ends = {name: stages.end(driving.way_out[node]) for name, node in end_at.items()}
        else:
            on_foot = stages.go_on_foot()
            starts, ends = (
                {
                    name: add(on_foot, node, self._must_ride if name == "lot" else False)
                    for name, node in nodes.items()
                }
                for add, nodes in ((stages.start_on_foot, start_at), (stages.end_on_foot, end_at))
            )
        hop = self._hops(stages, starts, ends, backward=to_zones)
        return {name: hop(name, "zone") if to_zones else hop("zone", name) for name in far}


def _neighbours_together(xy: Array) -> Array:
    """An order of the points in which each few in a row lie close together."""
    return cKDTree(np.nan_to_num(xy), leafsize=GROUP // 4).indices if len(xy) else np.arange(0)


def _numbered(groups: dict[str, Array]) -> dict[str, Array]:
    first = np.cumsum([0, *map(len, groups.values())])
    return {name: np.arange(first[i], first[i + 1]) for i, name in enumerate(groups)}
