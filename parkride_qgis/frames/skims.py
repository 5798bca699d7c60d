"""The cost, time, distance and money of every pair of zones."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pandas import DataFrame, Index

from ..core.errors import InputError
from ..core.formats.matrices.omx_writer import require_h5py
from ..core.keywords import takes
from ..core.monitor import Monitor
from ..core.skims.matrices import Skims, completed
from ..core.skims.run import parse_modes, run_skim
from ..core.wording import some
from .feedback import Progress, monitoring
from .job import WITHOUT_REPORT, Job
from .results import Result, _output
from .sources import Data, FilePath

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import Keywords


class SkimResult(Result):
    """The best path of every pair of zones by each main mode, at the equilibrium's costs."""

    skims: DataFrame = _output("Cost (s), time (s), distance (m), money and lot, by pair and mode.")
    relative_gap: float = _output("That of the assignment.")
    converged: bool = _output("Whether `gap` was reached.")

    def matrix(self, name: str) -> DataFrame:
        """One matrix of the OMX file, such as "drive_time", with a row for each origin."""
        matrices, zone_id = self._result.matrices(), self._result.zone_id.tolist()
        if name not in matrices:
            raise InputError(f"There is no matrix {name!r}. Name {some(list(matrices), 30)}.")
        ends = Index(zone_id, name="origin"), Index(zone_id, name="destination")
        return DataFrame(completed(matrices[name]), *ends)


@takes(WITHOUT_REPORT)
def skim(
    streets: Data,
    zones: Data,
    demand: Data,
    *,
    transit: Data | None = None,
    lots: Data | None = None,
    price_areas: Data | None = None,
    groups: Data | None = None,
    turns: Data | None = None,
    settings: Data | None = None,
    modes: str | Iterable[str] | None = None,
    omx: FilePath | None = None,
    progress: Progress | None = None,
    **keywords: Unpack[Keywords],
) -> SkimResult:
    """Assign the trips, and skim every pair of zones, as `parkride:skim` does.

    Parameters
    ----------
    streets, zones, demand, transit, lots, price_areas, groups, turns, settings, progress
        As in `assign`.
    modes : str or list of str, optional
        Any of "drive", "park_and_ride", "transit" and "walk". By default, all.
    omx : path, optional
        An .omx file to write the matrices to. It needs h5py.
    """
    layers: dict[str, Any] = {"transit": transit, "lots": lots, "price_areas": price_areas}
    layers.update(groups=groups, turns=turns)
    with monitoring(progress) as monitor:
        job = Job(monitor, None, keywords, settings, streets, zones, demand, **layers)
        chosen = job.check(lambda: parse_modes(modes))
        path = None if omx is None else job.check(lambda: _omx_path(omx))
        result = run_skim(job.read(), job.settings, chosen, monitor)
        if path:
            _write(result, path, monitor)
        return job.deliver(SkimResult, result)


def _omx_path(omx: FilePath) -> Path:
    """No input has that ending, so none can be overwritten."""
    require_h5py()
    path = Path(omx).resolve()
    if Path(omx).suffix.lower() != ".omx" or path.is_dir() or not path.parent.is_dir():
        raise InputError(f"OMX cannot be {path}. Name an .omx file in a folder that exists.")
    return path


def _write(skims: Skims, path: Path, monitor: Monitor) -> None:
    """An earlier file stays until the new one is whole."""
    draft = path.with_name(f".parkride-{uuid.uuid4().hex[:8]}.omx")
    try:
        skims.write_omx(draft, monitor)
        os.replace(draft, path)
    except OSError as error:
        raise InputError(f"OMX cannot be written to {path}: {error}.") from None
    finally:
        draft.unlink(missing_ok=True)
