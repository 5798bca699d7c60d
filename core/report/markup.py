"""Building blocks of the page. Whatever is not `Html` is text, and is escaped on the way in.

Why not Jinja2? OSGeo4W, the macOS bundles, Debian, Ubuntu, Flatpak and conda all ship it with QGIS,
but it saves nothing here. As macros, these blocks and the page's frame came out a little longer,
and the map's SVG would still need `tag`. The rest of a report chooses sentences and columns from
the results, which is plainer in Python, where it is also type-checked.
"""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Mapping, Sequence

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")


class Html(str):
    """Finished markup."""


def _escaped(part: object) -> str:
    return part if isinstance(part, Html) else html.escape(_CONTROL.sub("\ufffd", str(part)))


def join(*parts: object) -> Html:
    return Html("".join(map(_escaped, parts)))


def tag(name: str, /, *content: object, **attributes: object) -> Html:
    """An element. The attribute `class_` is written `class`, and `aria_label` `aria-label`."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{join(str(value))}"'
        for key, value in attributes.items()
        if value != ""
    )
    is_void = name in ("img", "meta")
    return Html(f"<{name}{written}>" + ("" if is_void else f"{join(*content)}</{name}>"))


def section(heading: str, *content: object) -> Html:
    """Nothing at all if there is no content."""
    return Html(f"{tag('section', tag('h2', heading), *content)}\n" if any(content) else "")


def remark(*texts: str) -> Html:
    return tag("p", sentences(*texts), class_="remark") if any(texts) else Html()


def sentences(*texts: str) -> str:
    """Those that are not empty, one after another."""
    return " ".join(filter(None, texts))


def bullets(items: Iterable[object], style: str = "") -> Html:
    listed = [tag("li", item) for item in items if item]
    return tag("ul", *listed, class_=style) if listed else Html()


def finding(headline: str, *details: str) -> Html:
    """Whole sentences, the first of them in bold."""
    return join(tag("strong", headline), " ", sentences(*details))


def key_figures(figures: Iterable[tuple[str, str]]) -> Html:
    cards = (tag("div", tag("b", value), label) for value, label in figures)
    return tag("div", *cards, class_="figures")


def swatch(colour: str, shape: str = "box") -> Html:
    return tag("i", class_=shape, style=f"color:{colour}")


def legend(entries: Iterable[tuple[object, object]]) -> Html:
    return tag("div", *(tag("span", sign, label) for sign, label in entries), class_="legend")


def table(
    caption: object,
    columns: Mapping[str, Iterable[object]],
    *footnotes: str,
    text_columns: int = 1,
    over: tuple[str, int] | None = None,
) -> Html:
    """Columns under their headings. The first `text_columns` hold text; the others, numbers.

    `over` is a common heading for the last columns, and their number.
    """

    def row(kind: str, cells: Sequence[object]) -> Html:
        styles = ("words" if column < text_columns else "" for column in range(len(cells)))
        return tag("tr", *(tag(kind, cell, class_=style) for cell, style in zip(cells, styles)))

    rows = [row("td", cells) for cells in zip(*columns.values())]
    if not rows:
        return Html()
    head = row("th", list(columns))
    if over:
        others = tag("td", colspan=len(columns) - over[1])
        head = join(tag("tr", others, tag("th", over[0], colspan=over[1]), class_="over"), head)
    style = "rank" if "#" in columns else ""
    whole = tag(
        "table", tag("caption", caption), tag("thead", head), tag("tbody", *rows), class_=style
    )
    return tag("div", whole, remark(*footnotes), class_="table")
