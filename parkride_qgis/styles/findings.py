"""The look of the outputs that pass a verdict: who gains, what fits, and what is wrong."""

from __future__ import annotations

from qgis.core import QgsVectorLayer, QgsVectorLayerSimpleLabeling

from ..translation import tr
from . import palette
from .dots import LARGEST_DOT, sized
from .fields import equals, sizes
from .symbols import legend, marker, rule, text


def benefits(layer: QgsVectorLayer) -> None:
    """Winners and losers. A zone's groups are circles within one another, the smallest on top."""
    largest = max(sizes(layer, "benefit"), default=0.0)
    size = f'max(1, {LARGEST_DOT} * sqrt(abs("benefit") / {largest or 1}))'
    rules = [
        rule(tr("gains"), equals("outcome", "gains"), sized(marker(palette.GAINS, 3.0), size)),
        rule(tr("loses"), equals("outcome", "loses"), sized(marker(palette.LOSES, 3.0), size)),
        rule(tr("within solver error"), equals("outcome", "same"), marker(palette.UNUSED, 1.0)),
    ]
    heading = tr("{size:g} mm across = a gain or loss of {money:,.{digits}f}").format(
        size=LARGEST_DOT, money=largest, digits=2 * (largest < 100)
    )
    order = 'if("outcome" = \'same\', -1e99, -abs("benefit"))'
    layer.setRenderer(legend(rules, heading if largest else "", order))


def fit(layer: QgsVectorLayer) -> None:
    """Larger with the GEH, which puts lots and counts on one scale. Shares have none."""
    size = f'clamp(2, sqrt("geh"), {LARGEST_DOT})'
    rules = [
        rule(label, where, sized(marker(colour, 3.0), size))
        for label, where, colour in (
            (tr("model too high"), '"geh" >= 5 AND "modelled" > "observed"', palette.TOO_HIGH),
            (tr("model too low"), '"geh" >= 5 AND "modelled" < "observed"', palette.TOO_LOW),
            (tr("GEH under 5"), '"geh" < 5', palette.CLOSE),
        )
    ]
    shares = rule(tr("mode share"), "\"kind\" = 'share'", marker(palette.INK, 2.0, "diamond"))
    layer.setRenderer(legend([*rules, shares], order='-"geh"'))
    names = text('if("geh" >= 5, "id", NULL)', 8)  # of the misses, which a planner will look into
    names.dist = LARGEST_DOT / 4
    layer.setLabeling(QgsVectorLayerSimpleLabeling(names))


def problems(layer: QgsVectorLayer) -> None:
    rules = [
        rule(label, equals("severity", severity), marker(colour, size, shape))
        for severity, label, colour, size, shape in (
            ("error", tr("error"), palette.ERROR, 4.5, "circle"),
            ("warning", tr("warning"), palette.WARNING, 3.5, "triangle"),
            ("note", tr("note"), palette.NOTE, 2.0, "circle"),
        )
    ]
    order = "array_find(array('note', 'warning', 'error'), \"severity\")"
    layer.setRenderer(legend(rules, order=order))
