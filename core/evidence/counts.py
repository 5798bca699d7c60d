"""Traffic counts on the network, and the vehicles that a solution puts past them.

`count_table` reads the layer along with the other inputs, and `match_counts` needs the network.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix, diags, hstack
from scipy.spatial import cKDTree

from ..arrays import Array, owners
from ..geometry import as_geometries, components
from ..inputs.layer import Findings
from ..inputs.values import objects
from ..network.network import Network
from ..results.measures import Measures
from .car_links import CarLinks, angle, grouped
from .count_links import OPPOSITE, match_links
from .count_table import CountTable

# Counts of opposite carriageways are one site if they are within so many metres. So are equal
# counts within the second distance, since one two-way figure is often copied along a road.
_ACROSS, _ALONG = 300.0, 1500.0


@dataclass(frozen=True)
class Counts:
    """One entry for each row of COUNTS that has a count. Arrays are (counts,)."""

    id: Array  # text: the count_id, or else the link_id, the nodes or the row
    observed: Array  # vehicles in the period
    geometry: Array  # a point: the count's own, or the middle of its link; None if neither is drawn
    # Counts that give each other away share a site: the two directions of a road, and repeats.
    # Cross-validation holds out whole sites. They are numbered from 0.
    site: Array
    weights: csr_matrix  # (counts, car arcs of each period, end to end) the share that is counted
    warnings: list[str]

    def __len__(self) -> int:
        return len(self.observed)

    def modelled(self, measures: Measures) -> Array:
        """Cars past each count, as `vehicles` of LINKS gives them."""
        travellers = measures.flow_on(measures.network.arcs.car)
        return self.weights @ travellers.ravel() / measures.settings.occupancy


def match_counts(table: CountTable, network: Network) -> Counts:
    """Raise `InputError` with every count that is on no link, or on an ambiguous one."""
    findings, links = Findings(), CarLinks(network)
    matched = match_links(table, network, links, findings)
    findings.raise_errors()
    rows = np.flatnonzero(~np.isnan(table.observed))
    matched = [matched[row] for row in rows]

    count = owners(np.array([len(each) for each in matched]))
    shares = np.concatenate([_shares(links, each) for each in matched])
    shape = (len(rows), len(links.link))
    on_arcs = csr_matrix((shares, (count, np.concatenate(matched))), shape=shape) @ links.arcs
    periods = table.legs[rows, : network.periods].T.astype(float)
    weights = hstack([diags(is_covered) @ on_arcs for is_covered in periods], format="csr")

    middle = np.array([links.middle(each[len(each) // 2]) for each in matched])
    xy = np.where(np.isnan(table.xy[rows]), middle, table.xy[rows])
    _warn_of_repeats(table, rows, matched, findings)
    if network.periods > 1 and not table.legs[rows, 1].any():
        findings.warnings.append(
            f"{table.layer.title}: the counts are compared with the outward legs alone. If they"
            " cover the return legs too, add the field leg and set it to both."
        )
    return Counts(
        id=objects([_name(table, row) for row in rows]),
        observed=table.observed[rows],
        geometry=as_geometries(xy),
        site=_sites(links, matched, xy, table.observed[rows]),
        weights=weights,
        warnings=findings.warnings,
    )


def _shares(links: CarLinks, found: list[int]) -> Array:
    """1 for each direction, which the stretches of one street share by their lengths."""
    length = np.fmax(links.length[found], 1e-9)
    way = np.column_stack([links.source_fid[found], links.forward[found]])
    return length / ((way[:, None] == way).all(axis=2) @ length)


def _name(table: CountTable, row: int) -> str:
    if table.count_id[row] is not None:
        return str(table.count_id[row])
    if table.from_node[row] is not None:
        return f"{table.from_node[row]}-{table.to_node[row]}"
    if table.link_id[row] is not None:
        return str(table.link_id[row])
    return f"{table.layer.row_word} {table.layer.table.index[row]}"


def _warn_of_repeats(
    table: CountTable, rows: Array, matched: list[list[int]], findings: Findings
) -> None:
    keys = ((frozenset(each), *table.legs[row].tolist()) for row, each in zip(rows, matched))
    is_repeated = np.zeros(len(table.observed), dtype=bool)
    for same in grouped(keys).values():
        is_repeated[rows[same]] = len(same) > 1
    if is_repeated.any():
        findings.warnings.append(
            f"{table.layer.where(is_repeated)}: the same link is counted more than once. Each is"
            " taken as a count of all its traffic. If they are its two directions, give direction;"
            " if they are lanes, hours or kinds of vehicle, add them up."
        )


def _sites(links: CarLinks, matched: list[list[int]], xy: Array, observed: Array) -> Array:
    """`Counts.site`, from each count's links, its place in m (counts, 2) and its vehicles."""
    size = len(matched)
    count = owners(np.array([len(each) for each in matched]))
    road = np.unique(links.road[np.concatenate(matched)], return_inverse=True)[1]
    drawn = np.flatnonzero(~np.isnan(xy[:, 0]))
    one, other = drawn[cKDTree(xy[drawn]).query_pairs(_ALONG, output_type="ndarray")].T
    bearing = np.array(
        [np.nan if links.reverse(each[0]) else links.bearing(each[0]) for each in matched]
    )
    is_across = np.hypot(*(xy[one] - xy[other]).T) <= _ACROSS
    is_across &= np.nan_to_num(angle(bearing[one], bearing[other])) >= OPPOSITE
    is_twin = is_across | (observed[one] == observed[other])
    tail, head = np.append(count, one[is_twin]), np.append(size + road, other[is_twin])
    part = components(size + int(road.max()) + 1, tail, head)[:size]
    return np.unique(part, return_inverse=True)[1]
