"""Charts, drawn by Matplotlib without pyplot.

Captions, legends and the labels of axes are HTML. So only numbers reach Matplotlib, which would
read `$` as mathematics and lacks the letters of many scripts.
"""

from __future__ import annotations

import base64
import io
import re
import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import formatting
from .language import tr
from .markup import Html, join, legend, remark, swatch, tag
from .style import INK, MUTED, RULE

_DRAWING = threading.Lock()  # Matplotlib's fonts are shared between figures
_MOST_LABELS = 12  # along the x axis; more would overlap
_MOST_TIMES = 9  # the same for labels as wide as 07:30


class Series(NamedTuple):
    """One line or one layer of bars. `y` has a value for each x, in the unit of the axis."""

    label: str
    colour: str
    y: Any


def missing_library() -> Html:
    """Why the report has no charts, if it has none."""
    if _figure_class():
        return Html()
    return remark(
        tr(
            "This report has no charts, because the Python library Matplotlib is not installed."
            " The tables hold the same numbers. Install Matplotlib and run again to get the"
            " charts."
        )
    )


def pair(*charts: Html) -> Html:
    return tag("div", *charts, class_="pair") if any(charts) else Html()


def stacked_bars(
    caption: str, labels: Sequence[str], series: Sequence[Series], x_label: str, y_label: str
) -> Html:
    """One bar for each label, which must be a number or a time."""

    def draw(axes: Any) -> None:
        x, base = np.arange(len(labels)), np.zeros(len(labels))
        for one in series:
            axes.bar(x, one.y, 0.72, bottom=base, color=one.colour)
            base = base + np.asarray(one.y)
        is_wide = any(":" in label for label in labels)
        step = -(-len(labels) // (_MOST_TIMES if is_wide else _MOST_LABELS))
        axes.set_xticks(x[::step])
        axes.set_xticklabels(labels[::step])
        if len(labels) < 3:
            axes.set_xlim(len(labels) / 2 - 2, len(labels) / 2 + 1)

    key = _key(series, "box") if len(series) > 1 else Html()
    return _chart(caption, draw, x_label, y_label, key)


def named_bars(caption: str, bars: Sequence[tuple[str, str, float]], y_label: str) -> Html:
    """Each bar is its label, its colour and its height."""

    def draw(axes: Any) -> None:
        _, colours, heights = zip(*bars)
        axes.bar(range(len(bars)), heights, 0.6, color=colours)
        axes.set_xticks(range(len(bars)))
        axes.set_xticklabels([formatting.number(height, 1) for height in heights])
        axes.set_xlim(len(bars) / 2 - 2.5, len(bars) / 2 + 1.5)

    key = _key([Series(*bar) for bar in bars], "box")
    return _chart(caption, draw, "", y_label, key) if bars else Html()


def lines(
    caption: str,
    x: Any,
    series: Sequence[Series],
    x_label: str,
    y_label: str,
    note: str = "",
    ticks: Sequence[tuple[float, str]] = (),
) -> Html:
    """`ticks` are places on the x axis with their labels. Without any, x is a price."""

    def draw(axes: Any) -> None:
        axes.axhline(0, color=MUTED, linewidth=0.8)
        for order, one in enumerate(series):
            # Each line is thinner than the last, so that lines which coincide all show.
            width = 1.6 + 1.6 * (len(series) - 1 - order) / max(len(series) - 1, 2)
            size = 2.2 * width * (len(x) <= 30 and not ticks)
            axes.plot(x, one.y, "o-", color=one.colour, linewidth=width, markersize=size)
        if ticks:
            places, labels = zip(*ticks[:: -(-len(ticks) // _MOST_TIMES)])
            axes.set_xticks(places)
            axes.set_xticklabels(labels)
        elif len(x) <= _MOST_LABELS and (len(x) < 2 or np.diff(x).min() > np.ptp(x) / 16):
            axes.set_xticks(x)
            axes.set_xticklabels([formatting.typed(value) for value in x])

    below = join(_key(series, "line"), remark(note))
    return _chart(caption, draw, x_label, y_label, below) if series else Html()


def scatter(
    caption: str, groups: Sequence[tuple[Any, Series]], unit: str, top: float = 0.0
) -> Html:
    """Each group is observed values and their forecasts. Both axes reach `top` at least."""

    def draw(axes: Any) -> None:
        values = [np.nanmax(each) for observed, one in groups for each in (observed, one.y)]
        end = 1.04 * (max(top, *values) or 1.0)
        axes.plot([0, end], [0, end], color=MUTED, linewidth=1, linestyle="--")
        for observed, one in groups:
            look = {"color": one.colour, "alpha": 0.65, "markeredgewidth": 0, "clip_on": False}
            axes.plot(observed, one.y, "o", markersize=5 if len(observed) < 150 else 3.5, **look)
        axes.set(xlim=(0, end), ylim=(0, end))
        axes.locator_params(nbins=6)
        axes.grid(axis="x", color=RULE)

    key = _key([one for _, one in groups], "dot") if any(one.label for _, one in groups) else Html()
    below = join(key, remark(tr("On the dashed line, the forecast equals the observation.")))
    labels = tr("Observed ({unit})", unit=unit), tr("Forecast ({unit})", unit=unit)
    return _chart(caption, draw, *labels, below, height=4.2) if groups else Html()


def convergence(runs: Sequence[Any], target: float) -> Html:
    """Each run is a table of `iteration` and `relative_gap`."""

    def draw(axes: Any) -> None:
        floor = min(target / 1000, 1e-8)  # a gap can be 0, which has no logarithm
        alpha, marker = (1, "o") if len(runs) == 1 else (0.45, ".")
        for run in runs:
            x, powers = run["iteration"], np.log10(run["relative_gap"].clip(lower=floor))
            axes.plot(x, powers, color=INK, alpha=alpha, marker=marker, markersize=3, lw=1)
        axes.axhline(np.log10(target), color=MUTED, linestyle="--", linewidth=1)
        axes.locator_params(integer=True, min_n_ticks=1)
        axes.yaxis.set_major_formatter(lambda power, _: f"1e{power:.0f}" if power else "1")

    several = tr("One line for each equilibrium.") if len(runs) > 1 else ""
    note = remark(several, tr("The dashed line is the target."))
    return _chart(tr("Convergence of the solver"), draw, tr("Iteration"), tr("Relative gap"), note)


def _tick(value: float, _: object) -> str:
    return formatting.typed(round(value, 6))


def _key(series: Sequence[Series], shape: str) -> Html:
    return legend((swatch(one.colour, shape), one.label) for one in series)


def _figure_class() -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        return None
    return Figure


def _chart(
    caption: str,
    draw: Callable[[Any], None],
    x_label: str,
    y_label: str,
    below: Html,
    height: float = 3.0,
) -> Html:
    figure_class = _figure_class()
    if not figure_class:
        return Html()
    drawing = io.StringIO()
    with _DRAWING:
        figure = figure_class(figsize=(4.7, height), tight_layout={"pad": 0.3})
        axes = figure.add_subplot(axisbelow=True)
        axes.xaxis.set_major_formatter(_tick)
        axes.yaxis.set_major_formatter(_tick)
        draw(axes)
        axes.tick_params(colors=MUTED, labelsize=9, length=0)
        axes.grid(axis="y", color=RULE)
        for spine in axes.spines.values():
            spine.set_visible(False)
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(drawing, format="svg", transparent=True, metadata=metadata)
    source = (
        "data:image/svg+xml;base64," + base64.b64encode(_reproducible(drawing.getvalue())).decode()
    )
    image = tag("img", src=source, alt=tr("Chart: {caption}", caption=caption))
    above, beneath = (tag("div", label, class_="axis") for label in (y_label, x_label))
    return tag("figure", tag("figcaption", caption), above, image, beneath, below)


def _reproducible(svg: str) -> bytes:
    """Number Matplotlib's random ids, so that the same result gives the same file."""
    ids: dict[str, str] = {}
    svg = re.sub(r"\b[mp][0-9a-f]{10}\b", lambda old: ids.setdefault(old[0], f"i{len(ids)}"), svg)
    return re.sub(r"\s+", " ", svg[svg.index("<svg") :]).encode()
