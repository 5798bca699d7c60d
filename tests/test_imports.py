"""Data flows one way, and so do imports."""

import ast
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]

# A part of the engine may import only itself and those before it.
CORE_ORDER = (
    "errors",
    "libraries",
    "monitor",
    "wording",
    "locales",
    "settings",
    "presets",
    "settings_sources",
    "keywords",
    "arrays",
    "geometry",
    "osm_tags",
    "inputs",
    "settings_table",
    "files",
    "formats",
    "gravity",
    "demo",
    "network",
    "routing",
    "assignment",
    "results",
    "run",
    "skims",
    "select_link",
    "studies",
    "appraisal",
    "evidence",
    "calibration",
    "adjustment",
    "report",
)
CORE_LIBRARIES = {"numpy", "scipy", "pandas", "shapely"}
# The same for the plugin, whose top-level package stands above all.
PLUGIN_ORDER = ("core", "translation", "crs", "frames", "styles", "layers", "algorithms", "plugin")
WITHOUT_QGIS = tuple(
    f"parkride_qgis.{name}"
    for name in ("frames", "crs.projection", "crs.diagnosis", "crs.plane", "crs.polygons")
)
# Libraries that one part alone may use.
SPECIAL_LIBRARIES = {"formats": {"osgeo", "h5py"}, "report": {"matplotlib"}}


def imports_of(folder, package):
    """(module, imported name) for every import statement, those inside functions too."""
    for path in sorted((ROOT / folder).rglob("*.py")):
        module = ".".join((package, *path.relative_to(ROOT / folder).with_suffix("").parts))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                yield from ((module, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                written = "." * node.level + (node.module or "")
                assert not written.startswith(("parkride_qgis", "core")), f"{module}: not relative"
                source = resolve_name(written, module.rpartition(".")[0])
                yield from ((module, f"{source}.{alias.name}") for alias in node.names)


def level(name):
    """Its place in CORE_ORDER. What is outside the engine stands above all."""
    for number, part in enumerate(CORE_ORDER):
        if f"{name}.".startswith(f"parkride_qgis.core.{part}."):
            return number
    assert not name.startswith("parkride_qgis.core."), f"{name} has no place in CORE_ORDER"
    return len(CORE_ORDER)


def test_the_engine_imports_downwards_only():
    wrong = []
    for module, name in imports_of("core", "parkride_qgis.core"):
        is_inner = name.startswith("parkride_qgis.") and module != "parkride_qgis.core.__init__"
        if is_inner and level(name) > level(module):
            wrong.append((module, name))
    assert not wrong


def test_the_plugin_imports_downwards_only():
    def place(name):
        part = name.split(".")[1]
        return len(PLUGIN_ORDER) if part == "__init__" else PLUGIN_ORDER.index(part)

    assert not [
        (module, name)
        for module, name in imports_of("parkride_qgis", "parkride_qgis")
        if name.startswith("parkride_qgis.") and place(name) > place(module)
    ]


@pytest.mark.skipif(sys.version_info < (3, 10), reason="lists the standard library")
def test_the_engine_uses_only_libraries_that_qgis_ships():
    usual = {*sys.stdlib_module_names, *CORE_LIBRARIES, "parkride_qgis"}
    assert not [
        (module, name)
        for module, name in imports_of("core", "parkride_qgis.core")
        if name.split(".")[0] not in usual | SPECIAL_LIBRARIES.get(module.split(".")[2], set())
    ]


def test_the_two_front_doors_keep_to_their_own_libraries():
    """pyproj can crash QGIS from a Processing thread, and PyQt5 is not in QGIS 4."""
    wrong = []
    for module, name in imports_of("parkride_qgis", "parkride_qgis"):
        if module.startswith(WITHOUT_QGIS):
            allowed = ("parkride_qgis.core", *WITHOUT_QGIS)
            is_own = name.startswith("parkride_qgis.") and not name.startswith(allowed)
            is_wrong = is_own or name.startswith(("qgis", "osgeo"))
        else:
            is_wrong = name.startswith(
                ("geopandas", "pyproj", "PyQt", "multiprocessing", "parkride_qgis.frame")
            )
        if is_wrong:
            wrong.append((module, name))
    assert not wrong
