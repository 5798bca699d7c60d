"""One call of a function that takes a scenario: its keywords, its layers and its report."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Callable, TypeVar

from ..core.inputs.check import check_inputs
from ..core.inputs.layer import Findings, read_parameter
from ..core.inputs.options import CHOICE_OPTIONS, OPTION_HELP, ReadOptions
from ..core.inputs.schema import EVIDENCE_LAYERS, LAYERS, REQUIRED_LAYERS, SCHEME_LAYERS
from ..core.locales import number_format
from ..core.monitor import Monitor
from ..core.settings import DEFINITIONS, TABLE, Definition, Source
from ..core.settings_sources import PRESET_DEFINITION, resolve_settings
from ..core.settings_table import read_settings_table, with_settings_header
from ..core.studies.prices import parse_prices
from ..crs.projection import project
from .results import Result
from .sources import Data, FilePath, PyprojCrs, read_frame

_Result = TypeVar("_Result", bound=Result)


def _reading_option(name: str) -> Definition:
    choices = CHOICE_OPTIONS.get(name, ())
    return Definition(choices[0] if choices else None, *OPTION_HELP[name], choices=choices)


# What `**keywords` takes. `make docs` writes them to keywords.pyi, for editors.
KEYWORDS = {
    "preset": PRESET_DEFINITION,
    **DEFINITIONS,
    **{name.lower(): _reading_option(name) for name in OPTION_HELP},
    "report_title": Definition(None, "Report: title", "The heading of the report."),
    "report_note": Definition(None, "Report: note", "Shown under the heading."),
    "report_locale": Definition(
        "en", "Report: locale", "How it writes numbers: en for 1,234.5, or pt_BR for 1.234,5."
    ),
}
WITHOUT_REPORT = {name: one for name, one in KEYWORDS.items() if not name.startswith("report_")}


class Job:
    """One call. Errors in its keywords are raised by `read`, with those of the layers."""

    def __init__(
        self,
        monitor: Monitor,
        report: FilePath | None,
        keywords: Mapping[str, Any],
        settings: Data | None,
        streets: Data,
        zones: Data,
        demand: Data,
        **data: Any,
    ) -> None:
        data.update(settings=settings, streets=streets, zones=zones, demand=demand)
        given = {name: value for name, value in keywords.items() if value is not None}
        self._monitor = monitor
        self._data = {name.upper(): value for name, value in data.items() if value is not None}
        self._findings = Findings()
        self._report = None if report is None else Path(report).resolve()
        self._findings.errors += self._report_errors()
        self._wording = {
            "title": given.pop("report_title", ""),
            "note": given.pop("report_note", ""),
            "numbers": self.check(lambda: number_format(given.pop("report_locale", "") or "en")),
        }
        self._options = ReadOptions.from_parameters(
            {name: given.pop(name.lower(), None) for name in OPTION_HELP}
        )
        preset, table = given.pop("preset", None), self._settings_table()
        with self._findings.gathering():
            self.settings = resolve_settings(given, table, preset, monitor)

    def _settings_table(self) -> dict[str, Source]:
        if TABLE in self._data:
            with self._findings.gathering():
                layer = read_frame(TABLE, self._data[TABLE], with_settings_header(self._options))
                return read_settings_table(layer, self._options, self._findings)
        return {}

    def _report_errors(self) -> Iterator[str]:
        if self._report is None:
            return
        files = [data for data in self._data.values() if isinstance(data, (str, os.PathLike))]
        if self._report in [Path(str(file).partition("|")[0]).resolve() for file in files]:
            yield f"The report would overwrite the input {self._report}. Name another."
        elif self._report.is_dir() or not self._report.parent.is_dir():
            yield f"The report cannot be written to {self._report}. Check its folder."

    def prices(self, prices: str | Iterable[float]) -> list[float]:
        return self.check(lambda: parse_prices(prices))

    def check(self, read: Callable[[], Any]) -> Any:
        """What `read` returns. Its errors are kept, to be raised with those of the layers."""
        with self._findings.gathering():
            return read()
        return None

    def read(self, check: Callable[..., Any] = check_inputs) -> Any:
        """The checked `Inputs`, or what `check` makes of the layers, as `check_evidence` does."""
        self._monitor.step(0.0, "Reading the layers")
        findings, layers = self._findings, {}
        for role in (*LAYERS, "SELECTED", *EVIDENCE_LAYERS, *SCHEME_LAYERS):
            if role in self._data:
                with findings.gathering():
                    read = partial(read_frame, data=self._data[role], options=self._options)
                    layers[role] = read_parameter(role, read)
            elif role in REQUIRED_LAYERS:
                findings.errors.append(f"{role} is not given. Pass a frame or a path.")
        layers, self._projection = project(layers, PyprojCrs("EPSG:4326"), self._options, findings)
        inputs = check(layers, self._options, findings)
        findings.tell(self._monitor)
        return inputs

    def deliver(self, kind: type[_Result], result: Any) -> _Result:
        wrapped = kind(result, self._projection, **self._wording)
        for warning in wrapped.warnings:
            self._monitor.warn(warning)
        if self._report:
            self._report.write_text(wrapped.report, encoding="utf-8")
        return wrapped
