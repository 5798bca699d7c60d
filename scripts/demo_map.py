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
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsProject,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QFont

# From the top of the map down: the output, its title, and whether it is shown.
_LAYERS = (
    ("TIMELINE", "Lots through the morning", False),
    ("FIT", "Observed and modelled", False),
    ("BENEFITS", "New lot: winners and losers", False),
    ("SPILLOVER", "New prices: spillover", False),
    ("LOT_USE", "Use of lots", True),
    ("SWITCHES", "Mode switches", True),
    ("DIFFERENCE", "New lot: difference in flow", False),
    ("LINKS", "Link flows", True),
    ("COUNTS", "Traffic counts (made up)", False),
    ("LOTS", "Lots", False),
    ("ZONES", "Zones", False),
    ("TRANSIT", "Transit", False),
    ("STREETS", "Streets", False),
    ("PRICED_AREAS", "New prices", False),
    ("PRICE_AREAS", "Price areas", True),
    ("BACKDROP", "River and parks", True),
    ("DEMAND", "Demand (made up)", False),
    ("GROUPS", "Groups (made up)", False),
    ("CALIBRATED", "Calibrated settings", False),
)
_IN_LEGEND = ("LOT_USE", "SWITCHES", "LINKS")
_FONT = "DejaVu Sans"
_MAP_WIDTH, _LEGEND_WIDTH = 220, 62  # mm


def fill(project: QgsProject, package: Path) -> dict[str, QgsVectorLayer]:
    """Each layer finds its style in the GeoPackage."""
    layers = {}
    for name, title, is_shown in _LAYERS:
        layer = layers[name] = QgsVectorLayer(f"{package}|layername={name.lower()}", title)
        layer.loadDefaultStyle()  # opening a layer resets the times that its style has set
        project.addMapLayer(layer, False)
        node = project.layerTreeRoot().addLayer(layer)
        node.setItemVisibilityChecked(is_shown)
        node.setExpanded(is_shown)
    streets = layers["STREETS"]
    project.setCrs(streets.crs())
    view = QgsReferencedRectangle(streets.extent().scaled(1.12), streets.crs())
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
        if name not in _IN_LEGEND:
            legend.model().rootGroup().removeLayer(layer)
    _leave_out_unticked(legend, layers["LINKS"])
    legend.attemptSetSceneRect(QRectF(_MAP_WIDTH, 4, _LEGEND_WIDTH, height - 8))
    layout.addLayoutItem(legend)
    project.layoutManager().addLayout(layout)
    return layout


def _leave_out_unticked(legend: QgsLayoutItemLegend, layer: QgsVectorLayer) -> None:
    """A printed legend would list the congestion view, which the map does not show."""
    root = layer.renderer().rootRule()
    unticked = [rule for rule in root.children() if not rule.active()]
    hidden = {each.ruleKey() for rule in unticked for each in (rule, *rule.children())}
    items = enumerate(layer.renderer().legendSymbolItems())
    node = legend.model().rootGroup().findLayer(layer)
    shown = [at for at, item in items if item.ruleKey() not in hidden]
    QgsMapLayerLegendUtils.setLegendNodeOrder(node, shown)
    legend.model().refreshLayerLegend(node)


def main(package: Path, title: str) -> None:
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
    main(Path(sys.argv[1]), sys.argv[2])
    application.exitQgis()
