"""Writes a QGIS project and a PNG map beside the demo's GeoPackage. `scripts.demo` runs it."""

from __future__ import annotations

import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsProject,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QFont

# From the top of the map down: the output, its title, and whether it is shown.
_LAYERS = (
    ("LOT_USE", "Use of lots", True),
    ("SWITCHES", "Mode switches", True),
    ("LINKS", "Link flows", True),
    ("LOT_SWEEP", "Use of lots by price", False),
    ("LOTS", "Lots", False),
    ("ZONES", "Zones", False),
    ("TRANSIT", "Transit", False),
    ("STREETS", "Streets", False),
    ("BACKDROP", "River and parks", True),
    ("DEMAND", "Demand", False),
    ("TRIPS", "Trip costs", False),
    ("SWEEP", "Results by price", False),
)
_FONT = "DejaVu Sans"
_MAP_WIDTH, _LEGEND_WIDTH = 220, 62  # mm


def fill(project: QgsProject, package: Path) -> dict[str, QgsVectorLayer]:
    from parkride_qgis.styles.looks import style

    layers = {}
    for name, title, is_shown in _LAYERS:
        layer = layers[name] = QgsVectorLayer(f"{package}|layername={name.lower()}", title)
        style(layer, name)
        project.addMapLayer(layer, False)
        node = project.layerTreeRoot().addLayer(layer)
        node.setItemVisibilityChecked(is_shown)
        node.setExpanded(is_shown)
    streets = layers["STREETS"]
    project.setCrs(streets.crs())
    view = QgsReferencedRectangle(streets.extent().scaled(1.08), streets.crs())
    project.viewSettings().setDefaultViewExtent(view)
    return layers


def lay_out(project: QgsProject, layers: dict[str, QgsVectorLayer], title: str) -> QgsPrintLayout:
    view = project.viewSettings().defaultViewExtent()
    height = _MAP_WIDTH * view.height() / view.width()
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName("Flows")
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(_MAP_WIDTH + _LEGEND_WIDTH, height))

    flows = QgsLayoutItemMap(layout)
    flows.attemptSetSceneRect(QRectF(0, 0, _MAP_WIDTH, height))
    flows.zoomToExtent(view)
    layout.addLayoutItem(flows)

    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(flows)
    legend.setTitle(title)
    legend.setWrapString("\n")
    for part, size in (("Title", 11), ("Subgroup", 10), ("SymbolLabel", 8)):
        weight = QFont.Weight.Normal if part == "SymbolLabel" else QFont.Weight.Bold
        legend.setStyleFont(getattr(QgsLegendStyle.Style, part), QFont(_FONT, size, weight))
    legend.setAutoUpdateModel(False)
    for name, layer in layers.items():
        if name not in ("LOT_USE", "SWITCHES", "LINKS"):
            legend.model().rootGroup().removeLayer(layer)
    legend.attemptSetSceneRect(QRectF(_MAP_WIDTH, 4, _LEGEND_WIDTH, height - 8))
    layout.addLayoutItem(legend)
    project.layoutManager().addLayout(layout)
    return layout


def main(plugins: str, package: Path, title: str) -> None:
    sys.path.insert(0, plugins)
    project = QgsProject.instance()
    layout = lay_out(project, fill(project, package), title)
    image = QgsLayoutExporter(layout).renderPageToImage(0, dpi=130)
    is_saved = image.save(str(package.with_suffix(".png")))
    if not (is_saved and project.write(str(package.with_suffix(".qgz")))):
        raise SystemExit(f"Could not write the map and the project beside {package}.")


if __name__ == "__main__":
    application = QgsApplication([], True)
    application.initQgis()
    application.setFont(QFont(_FONT))  # the project records it, and the default may not exist
    main(sys.argv[1], Path(sys.argv[2]), sys.argv[3])
    application.exitQgis()
