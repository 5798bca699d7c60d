"""The README and docs/ as pages that a browser shows offline, for the plugin's zip.

`make zip` needs nothing but Python, so this reads the Markdown itself: only what the manual uses.
"""

from __future__ import annotations

import base64
import html
import mimetypes
import posixpath
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

_STYLE = """\
body { margin: 0; display: flex; font: 16px/1.5 system-ui, sans-serif; color: #222; }
nav { flex: 0 0 13em; padding: 1.5em 1em; background: #f4f4f4; font-size: 14px; }
nav div { position: sticky; top: 1em; max-height: 95vh; overflow-y: auto; }
nav a { display: block; padding: 2px 0; text-decoration: none; }
nav a.here { color: #222; font-weight: bold; }
main { flex: 1; min-width: 0; max-width: 58em; padding: 0 2em 3em; }
a { color: #0072b2; }
img { max-width: 100%; }
code { font-size: 0.9em; }
pre { padding: 0.8em; background: #f4f4f4; overflow-x: auto; }
table { display: block; overflow-x: auto; border-collapse: collapse; margin: 1em 0; }
th, td { padding: 0.3em 0.7em; border-bottom: 1px solid #ddd; vertical-align: top; }
th { text-align: left; }
@media print { nav { display: none; } }
"""
_HEAD = '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'
_ITEM = re.compile(r"([-*]|\d+\.) +")
_INLINE = re.compile(
    r"`(?P<code>[^`]+)`"
    r"|(?P<is_image>!)?\[(?P<text>[^\]]*)\]\((?P<target>[^)\s]+)\)"
    r"|(?P<image><img [^>]+>)"
    r"|<(?P<address>https?://[^>\s]+)>"
    r"|\*\*(?P<strong>.+?)\*\*"
    r"|(?<![\w*])\*(?P<emphasis>[^*\s](?:[^*]*[^*\s])?)\*(?![\w*])"
    r"|\\(?P<escaped>[^\w\s])",
    re.DOTALL,
)


def manual(root: Path) -> dict[str, str]:
    """The text of each file, by its path in the manual's folder."""
    readme = (root / "README.md").read_text(encoding="utf-8")
    # The menu follows the README, whose last link to a page is in its table of pages.
    paths = sorted(root.glob("docs/*.md"), key=lambda path: readme.rfind(f"(docs/{path.name})"))
    texts = {"index.html": readme}
    texts.update({f"{path.stem}.html": path.read_text(encoding="utf-8") for path in paths})
    titles = {
        name: html.escape(text.partition("\n")[0].lstrip("# ")) for name, text in texts.items()
    }
    files = {"manual.css": _STYLE}
    for name, text in texts.items():
        menu = "\n".join(
            f'<a href="{other}" class="{"here" if other == name else "page"}">{title}</a>'
            for other, title in titles.items()
        )
        body = Page(root, "" if name == "index.html" else "docs").html(text)
        files[name] = (
            f'{_HEAD}<title>{titles[name]}</title>\n<link rel="stylesheet" href="manual.css">\n'
            f"<nav><div>\n{menu}\n</div></nav>\n<main>\n{body}\n</main>\n</html>\n"
        )
    # Windows and macOS drop the #part of a file's address, so Help opens a page that leads there.
    for name in re.findall(r"^## (\w+)$", texts["algorithms.html"], re.MULTILINE):
        target = f"../algorithms.html#{name}"
        files[f"help/{name}.html"] = (
            f'{_HEAD}<meta http-equiv="refresh" content="0; url={target}">\n'
            f'<title>{name}</title>\n<a href="{target}">{name}</a>\n</html>\n'
        )
    return files


class Page:
    """Turns the Markdown of a file in `folder` of the checkout into HTML."""

    def __init__(self, root: Path, folder: str) -> None:
        self._root, self._folder = root, folder
        self._anchors: list[str] = []

    def html(self, text: str) -> str:
        return "\n".join(self._blocks(text.splitlines()))

    def _blocks(self, lines: list[str]) -> Iterator[str]:
        while lines:
            line = lines.pop(0)
            if not line.strip():
                continue
            if line.startswith("<!--"):
                while "-->" not in line:
                    line = lines.pop(0)
            elif line.startswith("```"):
                yield _code(_take(lines, r"(?!```)"))
                del lines[:1]
            elif line.startswith("    "):
                yield _code([one[4:] for one in (line, *_take(lines, r"    |\s*$"))])
            elif heading := re.match(r"(#+) (.*)", line):
                level, title = len(heading[1]), heading[2]
                yield f'<h{level} id="{self._anchor(title)}">{self._inline(title)}</h{level}>'
            elif line.startswith("|"):
                _, *rows = _take(lines, r"\|")
                cells = [self._row(line, "th"), *(self._row(row, "td") for row in rows)]
                yield "\n".join(["<table>", *cells, "</table>"])
            elif line.startswith(">"):
                quoted = [one[2:] for one in (line, *_take(lines, ">"))]
                yield "\n".join(["<blockquote>", *self._blocks(quoted), "</blockquote>"])
            elif _ITEM.match(line):
                lines.insert(0, line)
                yield self._list(lines)
            else:
                rest = _take(lines, r"(?!\s*$|```|#+ |\||[-*] |1\. )")
                yield "<p>" + self._inline("\n".join([line, *rest])) + "</p>"

    def _list(self, lines: list[str]) -> str:
        is_numbered = lines[0][0].isdigit()
        start = f'<ol start="{lines[0].partition(".")[0]}">' if is_numbered else "<ul>"
        items = []
        while lines and (mark := _ITEM.match(lines[0])) and mark[1][0].isdigit() == is_numbered:
            first = lines.pop(0)[mark.end() :]
            rest = textwrap.dedent("\n".join(_take(lines, r" |$"))).splitlines()
            inner = "\n".join(self._blocks([first, *rest]))
            items.append("<li>" + re.sub("</?p>", "", inner, count=2) + "</li>")
        return "\n".join([start, *items, "</ol>" if is_numbered else "</ul>"])

    def _row(self, line: str, tag: str) -> str:
        cells = (cell.strip().replace(r"\|", "|") for cell in re.split(r"(?<!\\)\|", line)[1:-1])
        return "<tr>" + "".join(f"<{tag}>{self._inline(cell)}</{tag}>" for cell in cells) + "</tr>"

    def _anchor(self, title: str) -> str:
        """As GitHub names it, which is what the pages' links assume."""
        name = re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
        earlier = self._anchors.count(name)
        self._anchors.append(name)
        return f"{name}-{earlier}" if earlier else name

    def _inline(self, text: str) -> str:
        parts, end = [], 0
        for found in _INLINE.finditer(text):
            parts += [html.escape(text[end : found.start()], quote=False), self._span(found)]
            end = found.end()
        return "".join([*parts, html.escape(text[end:], quote=False)])

    def _span(self, found: re.Match[str]) -> str:
        if found["code"]:
            return f"<code>{html.escape(found['code'], quote=False)}</code>"
        if found["image"]:
            return re.sub(r'(?<=src=")[^"]+', lambda path: self._picture(path[0]), found["image"])
        if found["is_image"]:
            return (
                f'<img src="{self._picture(found["target"])}" alt="{html.escape(found["text"])}">'
            )
        if target := found["target"] or found["address"]:
            text, address = self._inline(found["text"] or target), self._address(target)
            return f'<a href="{html.escape(address)}">{text}</a>' if address else text
        if found["strong"]:
            return f"<strong>{self._inline(found['strong'])}</strong>"
        if found["emphasis"]:
            return f"<em>{self._inline(found['emphasis'])}</em>"
        return html.escape(found["escaped"])

    def _address(self, target: str) -> str:
        """Nothing for a file that only the checkout has."""
        if target.startswith("#") or ":" in target:
            return target
        path, mark, anchor = target.partition("#")
        path = posixpath.normpath(posixpath.join(self._folder, path))
        if page := re.fullmatch(r"docs/([^/]+)\.md", path):
            return f"{page[1]}.html{mark}{anchor}"
        return {"README.md": f"index.html{mark}{anchor}", "LICENSE": "../LICENSE"}.get(path, "")

    def _picture(self, path: str) -> str:
        """It goes inside the page, so that the zip holds only text."""
        data = base64.b64encode((self._root / self._folder / path).read_bytes()).decode()
        return f"data:{mimetypes.guess_type(path)[0]};base64,{data}"


def _take(lines: list[str], pattern: str) -> list[str]:
    """Remove and return the first lines, for as long as they match."""
    taken = []
    while lines and re.match(pattern, lines[0]):
        taken.append(lines.pop(0))
    return taken


def _code(lines: list[str]) -> str:
    return "<pre><code>" + html.escape("\n".join(lines).rstrip(), quote=False) + "</code></pre>"
