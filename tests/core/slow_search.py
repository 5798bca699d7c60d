"""The model's cheapest paths, found the slow and obvious way from the input tables.

It takes networks with node ids, and the congested times from a LINKS table. A state is a mode, a
node, the number of boardings that the trip will still make, and with turn rules, the streets that
the car has just driven.
"""

import heapq
import itertools
import math
from collections import defaultdict


class SlowTurns:
    """The turn rules as a driver knows them. A step is (street, tail, head, side).

    `rules` has the seconds of each sequence of steps, infinite for a ban.
    """

    def __init__(self, inputs, rules):
        self.rules, self.memory = rules, max(map(len, rules), default=2) - 1
        self.steps = [
            (street.source_fid, *ends, side)
            for street in inputs.streets.itertuples()
            for *ends, side in (
                (street.from_node, street.to_node, "ab"),
                (street.to_node, street.from_node, "ba"),
            )
            if getattr(street, f"car_{side}")
        ]
        self.arms = defaultdict(list)  # the far end of each
        for a, b in {tuple(sorted(step[1:3])) for step in self.steps}:
            there, back = (sum(s[1:3] == ends for s in self.steps) for ends in ((a, b), (b, a)))
            self.arms[a] += [b] * (1 if a == b else max(there, back))
            self.arms[b] += [a] * (1 if a == b else max(there, back))
        places = {*inputs.zones["node_id"], *inputs.lots["node_id"]}
        self.centroids = {node for node in places if len(self.arms[node]) == 1}
        self.centroids |= set(inputs.zones["node_id"][~inputs.zones["through"]])

    def has_room(self, node):
        streets = [far for far in self.arms[node] if not {node, far} & self.centroids]
        return len(streets) >= 3 or len(streets) == len(self.arms[node]) == 1

    def is_amid_a_rule(self, driven, step):
        """Whether the car is on the via streets of a rule, and this step would leave it."""
        return any(
            seconds > 0 and driven[-end:] == rule[:end] and step != rule[end]
            for rule, seconds in self.rules.items()
            for end in range(2, len(rule))
            if (*rule[:end], step) not in self.rules
        )

    def cost(self, driven, step):
        if driven and (driven[-1], step) not in self.rules:
            street, came_from, _, side = driven[-1]
            is_only_way_back = step[2] == came_from and self.arms[step[1]].count(came_from) == 1
            is_u_turn = is_only_way_back or (step[0] == street and step[3] != side)
            if is_u_turn and (not self.has_room(step[1]) or self.is_amid_a_rule(driven, step)):
                return math.inf
        return sum(self.rules.get((*driven[start:], step), 0.0) for start in range(len(driven)))


class SlowSearch:
    def __init__(self, inputs, settings, links, time_field="time", turns=None):
        self.settings, self.turns = settings, turns
        self.per_fee = 3600 / settings.value_of_time / settings.occupancy
        time = dict(zip(links["link_id"], links[time_field]))
        self.closed = set(inputs.zones["node_id"][~inputs.zones["through"]])
        self.arcs = {"car": defaultdict(list), "walk": defaultdict(list)}
        prices = defaultdict(list)
        for street in inputs.streets.itertuples():
            a, b = street.from_node, street.to_node
            for tail, head, side in ((a, b, "ab"), (b, a, "ba")):
                if getattr(street, f"car_{side}"):
                    money = (
                        getattr(street, f"toll_{side}")
                        + settings.car_cost_per_km * street.length / 1e3
                    )
                    cost = time[f"car:{street.source_fid}.1:{side}"] + money * self.per_fee
                    self.arcs["car"][tail].append(
                        (head, cost, (street.source_fid, tail, head, side))
                    )
                if street.walk:
                    seconds = street.length * 3.6 / settings.walk_speed
                    self.arcs["walk"][tail].append((head, seconds * settings.walk_weight, None))
                if street.parking and (street.car_ab or street.car_ba):
                    own = street.parking_price
                    prices[tail].append(settings.parking_price if math.isnan(own) else own)
        per_fee = self.per_fee * (1 if settings.return_trips else settings.parking_fee_share)
        walkable = set(self.arcs["walk"])
        drivable = set(self.arcs["car"]) | {h for out in self.arcs["car"].values() for h, *_ in out}
        self.nodes = {"car": drivable, "walk": walkable}
        # (name, node, seconds to park or fetch, fee in seconds, must ride)
        self.places = [
            ("street", node, settings.parking_time, min(each) * per_fee, False)
            for node, each in prices.items()
            if node in walkable
        ] + [
            (
                lot.lot_id,
                lot.node_id,
                lot.walk_time * settings.walk_weight,
                lot.price * per_fee,
                lot.transit_only,
            )
            for lot in inputs.lots.itertuples()
            if lot.node_id in walkable & drivable
        ]
        self.own_fee = dict(
            zip(inputs.zones["node_id"], inputs.zones["own_parking_price"] * per_fee)
        )
        self.rides = defaultdict(lambda: defaultdict(dict))  # from, to, line -> (time, frequency)
        for line_id, rows in inputs.transit.groupby("line_id"):
            segments = list(rows.itertuples())
            for i, first in enumerate(segments):
                elapsed = first.access_time
                for last in segments[i:]:
                    elapsed += last.layover if last is not first else 0.0
                    elapsed += time[f"line:{line_id}:{last.sequence}"]
                    if first.board and last.alight:
                        lines = self.rides[first.from_stop][last.to_stop]
                        ride = (elapsed, first.frequency)
                        lines[line_id] = min(lines.get(line_id, ride), ride)
        self._found = {}

    def _ride_cost(self, lines, left):
        settings = self.settings
        weight = left if settings.transfer_rule == "rising" else 1
        sizes = range(1, len(lines) + 1) if settings.common_lines else [1]
        best = math.inf
        for chosen in (c for size in sizes for c in itertools.combinations(lines.values(), size)):
            frequency = sum(f for _, f in chosen)
            wait = min(settings.wait_factor * 3600 / frequency, settings.max_wait)
            best = min(
                best,
                weight * wait * settings.wait_weight + sum(t * f for t, f in chosen) / frequency,
            )
        fare = settings.fare * 3600 / settings.value_of_time
        return best + (settings.transfer_penalty if left > 1 else fare)

    def cost(self, mode, start, end, must_ride=False, may_ride=True):
        """By car, or on foot and by transit."""
        key = mode, start, must_ride, may_ride and mode == "walk"
        if key not in self._found:
            self._found[key] = self._search(*key)
        return self._found[key].get(end, math.inf)

    def _search(self, mode, start, must_ride, may_ride):
        boardings = range(must_ride, self.settings.max_boardings + 1) if may_ride else [0]
        queue = [(0.0, False, start, left, ()) for left in boardings if start in self.nodes[mode]]
        done, arrived = set(), {}
        while queue:
            cost, has_moved, node, left, driven = heapq.heappop(queue)
            if (has_moved, node, left, driven) in done:
                continue
            done.add((has_moved, node, left, driven))
            if left == 0 and node in self.nodes[mode]:
                arrived.setdefault(node, cost)
            if has_moved and node in self.closed & self.nodes[mode]:
                continue
            for head, seconds, step in self.arcs[mode][node]:
                if not (step and self.turns):
                    heapq.heappush(queue, (cost + seconds, True, head, left, ()))
                elif (turn := self.turns.cost(driven, step)) < math.inf:
                    recent = (*driven, step)[-self.turns.memory :]
                    heapq.heappush(queue, (cost + seconds + turn, True, head, left, recent))
            for stop, lines in self.rides[node].items() if left else ():
                ride = self._ride_cost(lines, left)
                heapq.heappush(queue, (cost + ride, True, stop, left - 1, ()))
        return arrived


def option_costs(out, back, origin, destination, demand_class):
    """The cheapest cost of no parking ("direct"), the street, and each lot. `back` may be None."""
    options = {}
    if demand_class in ("car_only", "no_car", "car_available"):
        mode = "car" if demand_class == "car_only" else "walk"
        options["direct"] = out.cost(mode, origin, destination)
        options["direct"] += back.cost(mode, destination, origin) if back else 0
    if demand_class in ("car_only", "no_car"):
        return options
    first, second = ("walk", "car") if demand_class == "car_last" else ("car", "walk")
    if demand_class != "car_last" and not math.isnan(out.own_fee[destination]):
        legs = [(out, origin, destination)] + [(back, destination, origin)] * bool(back)
        drives = (search.cost("car", *ends) + out.settings.parking_time for search, *ends in legs)
        options["street"] = sum(drives) + out.own_fee[destination]
    for name, node, seconds, fee, must_ride in out.places:
        if node in out.closed and node not in (origin, destination):
            continue

        def leg(search, mode, start, end, must_ride=must_ride, name=name):
            may_ride = name != "street" or search.settings.street_park_and_ride
            return search.cost(mode, start, end, must_ride and mode == "walk", may_ride)

        cost = leg(out, first, origin, node) + seconds + leg(out, second, node, destination)
        if back:
            cost += leg(back, second, destination, node) + seconds + leg(back, first, node, origin)
        cost += fee if back or demand_class != "car_last" else 0
        options[name] = min(options.get(name, math.inf), cost)
    return options
