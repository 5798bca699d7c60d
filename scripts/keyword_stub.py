"""The stub from which editors complete the keywords of `frames`. `make docs` writes it."""

from __future__ import annotations

from parkride_qgis.frames.job import KEYWORDS

from .package import ROOT

STUB = ROOT / "parkride_qgis" / "frames" / "keywords.pyi"
_HEAD = """\
# `make docs` writes this file from `job.KEYWORDS`, so that editors can complete them.

from collections.abc import Mapping
from typing import TypedDict

class Keywords(TypedDict, total=False):
"""


def keyword_stub() -> str:
    types = {name: keyword.type_name for name, keyword in KEYWORDS.items()}
    types["fields"] += " | Mapping[str, str]"
    return _HEAD + "".join(f"    {name}: {kind} | None\n" for name, kind in types.items())
