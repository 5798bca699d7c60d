"""The manual in the zip."""

import posixpath
import re

import pytest

from scripts.manual import Page, manual
from scripts.package import ROOT


@pytest.fixture(scope="module")
def files():
    return manual(ROOT)


@pytest.mark.parametrize(
    ("markdown", "expected"),
    [
        ("## The `GAP`, again", '<h2 id="the-gap-again">The <code>GAP</code>, again</h2>'),
        (
            "a * b * c < **`d`** *e*",
            "<p>a * b * c &lt; <strong><code>d</code></strong> <em>e</em></p>",
        ),
        ("[a](data.md#b) [c](../Makefile)", '<p><a href="data.html#b">a</a> c</p>'),
        ("```sh\n# a\n| <b>\n```", "<pre><code># a\n| &lt;b&gt;</code></pre>"),
        ("a\n\n    b\n\n      c\n\nd", "<p>a</p><pre><code>b\n\n  c</code></pre><p>d</p>"),
        (
            "| a |\n| --- |\n| `b\\|c` |",
            "<table><tr><th>a</th></tr><tr><td><code>b|c</code></td></tr></table>",
        ),
        (
            "1. a\n   b\n   - c\n2. d\n\n<!-- e -->",
            '<ol start="1"><li>a\nb\n<ul><li>c</li></ul></li><li>d</li></ol>',
        ),
    ],
)
def test_markdown_as_html(markdown, expected):
    assert Page(ROOT, "docs").html(markdown).replace(">\n<", "><") == expected


def test_every_link_leads_to_a_place_in_the_manual_and_no_picture_needs_a_network(files):
    broken = []
    for name, text in files.items():
        for path, anchor in re.findall(r'href="([^":#]*)(?:#([^"]*))?"', text):
            page = (
                posixpath.normpath(posixpath.join(posixpath.dirname(name), path)) if path else name
            )
            is_there = page in files and (not anchor or f'id="{anchor}"' in files[page])
            if not is_there and page != "../LICENSE":
                broken.append((name, path, anchor))
        assert not re.search(r'src="(?!data:image/)', text)
    assert not broken


def test_no_markdown_is_left(files):
    for name, text in files.items():
        prose = re.sub(r"(?s)<code>.*?</code>", "", text)
        assert not re.findall(r"`.*|\]\(.*|\*\*.*|&lt;/?\w+.*&gt;|\| ---", prose), name
