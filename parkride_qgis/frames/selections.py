"""The flows and the pairs of those who use some links, lines or lots."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from geopandas import GeoDataFrame
from pandas import DataFrame

from ..core.keywords import takes
from ..core.select_link.run import run_select_link
from ..core.select_link.selection import check_selected
from .feedback import Progress, monitoring
from .job import WITHOUT_REPORT, Job
from .results import Result, _output
from .sources import Data

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import Keywords


class SelectLinkResult(Result):
    """The travellers who use anything that was selected. Each counts once."""

    links: GeoDataFrame = _output("Their flow on each link, with total_flow, share and selected.")
    trips: DataFrame = _output("Their trips, mean cost (s), time (s) and distance (m), by pair.")
    selected_trips: float = _output("How many they are.")
    selected_share: float = _output("Their share of the assigned trips.")
    relative_gap: float = _output("That of the assignment.")
    converged: bool = _output("Whether `gap` was reached.")


@takes(WITHOUT_REPORT)
def select_link(
    streets: Data,
    zones: Data,
    demand: Data,
    selected: Data,
    *,
    transit: Data | None = None,
    lots: Data | None = None,
    price_areas: Data | None = None,
    groups: Data | None = None,
    turns: Data | None = None,
    settings: Data | None = None,
    progress: Progress | None = None,
    **keywords: Unpack[Keywords],
) -> SelectLinkResult:
    """Assign the trips, and trace those who use the selection, as `parkride:selectlink` does.

    Parameters
    ----------
    streets, zones, demand, transit, lots, price_areas, groups, turns, settings, progress
        As in `assign`.
    selected : GeoDataFrame, DataFrame or path
        Some rows of an assignment's `links`, or of `streets`, `transit` or `lots`. Or a table
        with link_id, line_id, lot_id, or from_node and to_node.
    """
    layers: dict[str, Any] = {"selected": selected, "transit": transit, "lots": lots}
    layers.update(price_areas=price_areas, groups=groups, turns=turns)
    with monitoring(progress) as monitor:
        job = Job(monitor, None, keywords, settings, streets, zones, demand, **layers)
        inputs, selection = job.read(check_selected)
        result = run_select_link(inputs, selection, job.settings, monitor)
        return job.deliver(SelectLinkResult, result)
