"""Writes docs/algorithms.md, the table of presets and the stub of the Python keywords.

Run it as `python -m scripts.reference`.
"""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingParameterDefinition,
    QgsProcessingProvider,
)

from parkride_qgis.algorithms.common.scenario import ScenarioAlgorithm
from parkride_qgis.algorithms.common.settings import fallback_help
from parkride_qgis.algorithms.writesettings import WriteSettings
from parkride_qgis.core.presets import PRESETS
from parkride_qgis.core.settings import DEFINITIONS, spelt
from parkride_qgis.core.settings_sources import preset_values

from .keyword_stub import STUB, keyword_stub
from .package import ROOT
from .qgis_app import running_provider

PAGE = ROOT / "docs" / "algorithms.md"
SETTINGS_PAGE = ROOT / "docs" / "settings.md"
_PRESETS_MARK = "<!-- `make docs` writes this table from core/presets.py. -->\n\n"
_INTRODUCTION = """\
# Algorithms

<!-- `make docs` writes this page from the algorithms. -->

Each is in the Processing Toolbox under **ParkRide**, and runs in models, in batch mode and from a
shell, as `qgis_process run parkride:<id> -- NAME=value ...`. Bold parameters must be given. Choices
are words, such as `METHOD=paper`. [The data page](data.md) says how each field is read.

Every output is optional. Layers sent to the same GeoPackage become tables named after the outputs,
and `city.gpkg|layername=flows` names a table and keeps the others. An output that would overwrite
an input is refused, and a run that fails or is cancelled changes no file. In a CSV file, text
that a spreadsheet would take for a formula gets an apostrophe in front.
"""
_OF_DEFAULTS = """\
A setting that is not given comes from `SETTINGS`, or else from `PRESET`: see
[Settings](settings.md). The defaults here are those of the preset `paper`.
"""
_AS_ASSIGN = "It takes [the layers and settings of a scenario](#layers-and-settings-of-a-scenario)"
_ONLY_SETTINGS = "It takes [the settings of a scenario](#layers-and-settings-of-a-scenario)"


def reference(provider: QgsProcessingProvider) -> str:
    algorithms = sorted(provider.algorithms(), key=lambda one: (one.group(), one.name()))
    scenario = _shared_rows(provider)
    index = [
        (algorithm.group(), f"[`{algorithm.name()}`](#{algorithm.name()})", algorithm.displayName())
        for algorithm in algorithms
    ]
    parts = [_INTRODUCTION, _table(("group", "id", "name"), index)]
    for algorithm in algorithms:
        parts += _section(algorithm, scenario)
    parts += ["## Layers and settings of a scenario\n", _OF_DEFAULTS, _parameter_table(scenario)]
    return "\n".join(parts)


def settings_page() -> str:
    """The page as it is, but for its table of what each preset sets."""
    before, _, rest = SETTINGS_PAGE.read_text(encoding="utf-8").partition(_PRESETS_MARK)
    presets = [preset_values(preset) for preset in PRESETS]
    rows = [
        (
            f"`{name.upper()}`",
            *(spelt(one.get(name, setting.default)) for one in presets),
            setting.label,
        )
        for name, setting in DEFINITIONS.items()
        if any(name in one for one in presets)
    ]
    table = _table(("setting", *(f"`{preset}`" for preset in PRESETS), "meaning"), rows)
    return before + _PRESETS_MARK + table + rest[rest.index("\n\n") + 1 :]


def _section(algorithm: QgsProcessingAlgorithm, scenario: list[tuple[str, ...]]) -> list[str]:
    lines = filter(None, algorithm.shortHelpString().splitlines())
    parts = [
        f"## {algorithm.name()}\n",
        f"**{algorithm.displayName()}.** " + "\n\n".join(lines) + "\n",
    ]
    rows = _input_rows(algorithm)
    if isinstance(algorithm, (ScenarioAlgorithm, WriteSettings)):
        rows = [row for row in rows if row not in scenario]
        takes = _AS_ASSIGN if isinstance(algorithm, ScenarioAlgorithm) else _ONLY_SETTINGS
        parts.append(takes + (", and:\n" if rows else ".\n"))
    if rows:
        parts.append(_parameter_table(rows))
    if not _is_model(algorithm):
        outputs = []
        for output in algorithm.outputDefinitions():
            parameter = algorithm.parameterDefinition(output.name())
            text = _meaning(parameter) if parameter else output.description() + "."
            outputs.append((f"`{output.name()}`", text))
        parts.append(_table(("output", "meaning"), outputs))
    else:
        names = [f"`{item.name()}`" for item in algorithm.destinationParameterDefinitions()]
        parts.append(f"Outputs: {', '.join(sorted(names))}.\n")
    return parts


def _is_model(algorithm: QgsProcessingAlgorithm) -> bool:
    return algorithm.groupId() == "models"


def _shared_rows(provider: QgsProcessingProvider) -> list[tuple[str, ...]]:
    others = _input_rows(provider.algorithm("checknetwork"))
    return [row for row in _input_rows(provider.algorithm("assign")) if row in others]


def _input_rows(algorithm: QgsProcessingAlgorithm) -> list[tuple[str, ...]]:
    flags = QgsProcessingParameterDefinition.Flag
    rows = []
    for parameter in algorithm.parameterDefinitions():
        if parameter.isDestination() or parameter.flags() & flags.FlagHidden:
            continue
        default, meaning = _default(parameter.defaultValue()), _meaning(parameter)
        setting = parameter.name().lower()
        if setting in DEFINITIONS and fallback_help(setting) in meaning:
            default = _default(DEFINITIONS[setting].default)
            meaning = meaning.replace(fallback_help(setting), "")
        is_needed = not default and not parameter.flags() & flags.FlagOptional
        name = f"`{parameter.name()}`"
        rows.append((f"**{name}**" if is_needed else name, default, meaning))
    return rows


def _default(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, (int, float)):
        return f"{value:g}"
    return f"`{value}`" if value else ""


def _meaning(parameter: QgsProcessingParameterDefinition) -> str:
    text = f"{parameter.description()}. {parameter.help()}"
    if parameter.type() == "enum":
        text += " One of " + ", ".join(f"`{option}`" for option in parameter.options()) + "."
    return text


def _parameter_table(rows: Iterable[tuple[str, ...]]) -> str:
    return _table(("parameter", "default", "meaning"), rows)


def _table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    cells = ([" ".join(cell.replace("|", r"\|").split()) for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


if __name__ == "__main__":
    with running_provider() as provider:
        PAGE.write_text(reference(provider), encoding="utf-8")
    SETTINGS_PAGE.write_text(settings_page(), encoding="utf-8")
    STUB.write_text(keyword_stub(), encoding="utf-8")
