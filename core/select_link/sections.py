"""Who on a path keeps clear of the selection.

That is all or none, but for common lines: a path's travellers take whichever line of a section
comes first, so the path has a share of each line's arcs. Those who keep clear are the ones who took
other lines, and they divide among those alone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Array, owners, ratio, totals
from ..assignment.paths import Paths
from ..network.network import Network


class Clearance(NamedTuple):
    share: Array  # (paths,) of its travellers, who keep clear
    # Those travellers' use of the arcs differs from their path's by `members @ detour`.
    path: Array  # the paths on which it may
    members: csr_matrix  # (those paths, some subpaths)
    detour: csr_matrix  # (those subpaths, arcs)


def clearance(network: Network, paths: Paths, is_selected: Array) -> Clearance:
    """`is_selected` is bool (arcs,)."""
    selected = is_selected.astype(float)
    share = np.where(paths.sum(selected) > 0, 0.0, 1.0)
    arcs, has_sections = paths.subpaths.arcs, network.settings.common_lines
    if has_sections and network.copies(is_selected)[..., network.arcs.ride].any():
        path, subpath = np.flatnonzero(share == 0), np.flatnonzero(arcs @ selected > 0)
    else:
        path = subpath = np.zeros(0, dtype=np.int64)
    own = paths.members[path]
    members = csr_matrix((own.data, own.indices, own.indptr), (len(path), arcs.shape[0]))
    members = members[:, subpath].astype(float)
    log_share, detour = _on_subpaths(network, arcs[subpath], is_selected)
    share[path] = np.exp(members @ log_share)
    return Clearance(share, path, members, detour)


def _on_subpaths(
    network: Network, rows: csr_matrix, is_selected: Array
) -> tuple[Array, csr_matrix]:
    """The logarithm of the share that keeps clear, (rows,), and its detour, (rows, arcs).

    A section lists the boardings of its lines together, then their rides, then their alightings,
    each in one order; see `Sections.arcs`. A line's part in it is called a ride here.
    """
    arcs, arc, amount = network.arcs, rows.indices, rows.data
    row, plain = owners(np.diff(rows.indptr)), arc % arcs.count
    board, ride, alight = (
        np.flatnonzero(np.isin(plain, kind) & (amount < 1))
        for kind in (arcs.board, arcs.ride, arcs.alight)
    )
    on = np.searchsorted(arcs.board, plain[board])
    segments = np.searchsorted(arcs.alight, plain[alight]) - on + 1
    section = np.cumsum(np.diff(board, prepend=-2) > 1) - 1
    is_clear = totals(owners(segments), is_selected[arc[ride]], len(board)) == 0
    clear = totals(section, amount[board] * is_clear, 0)  # (sections,)

    first = board[np.unique(section, return_index=True)[1]]
    with np.errstate(divide="ignore"):
        log_share = totals(row[first], np.log(np.minimum(clear, 1.0)), rows.shape[0])
    log_share[row[is_selected[arc] & (amount >= 1)]] = -np.inf

    change = ratio(amount[board] * is_clear, clear[section]) - amount[board]
    entry = np.concatenate([board, ride, alight])
    changes = np.concatenate([change, np.repeat(change, segments), change])
    return log_share, csr_matrix((changes, (row[entry], arc[entry])), rows.shape)
