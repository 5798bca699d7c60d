"""Prints the texts to translate, as a Qt Linguist file: `python -m scripts.translations`."""

from __future__ import annotations

import ast
import re
from xml.etree import ElementTree

from qgis.core import QgsProcessingProvider

from parkride_qgis.core.report.page import unit_of
from parkride_qgis.core.settings import DEFINITIONS
from parkride_qgis.translation import CONTEXT

from .package import ROOT
from .qgis_app import running_provider

_TEXTS = {"tr": 1, "phrase": 1, "sentence": 1, "moves": 3}  # how many arguments are texts
_PLURALS = ("plural", "forms", "counted")  # these take a singular and a plural
_MARKED = re.compile(rf"\b({'|'.join([*_TEXTS, *_PLURALS])})\(")


def dialog_texts(provider: QgsProcessingProvider) -> set[str]:
    """All that the toolbox and the dialogs show, which includes texts that come from tables."""
    texts = set()
    for algorithm in provider.algorithms():
        texts |= {algorithm.displayName(), algorithm.group(), algorithm.shortHelpString()}
        for parameter in algorithm.parameterDefinitions():
            texts |= {parameter.description(), parameter.help()}
    return texts - {""}


def marked_texts() -> tuple[set[str], dict[str, str]]:
    """The texts of the plugin and the reports, and each plural with its singular."""
    texts = {unit_of(one) for one in DEFINITIONS.values() if type(one.default) is float} - {""}
    plurals = {}
    for path in (*(ROOT / "parkride_qgis").rglob("*.py"), *(ROOT / "core").rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(source)) if _MARKED.search(source) else ():
            if isinstance(node, ast.Call):
                marker = getattr(node.func, "id", "")
                literal = [one.value for one in node.args if isinstance(one, ast.Constant)]
                texts.update(literal[: _TEXTS.get(marker, 0)])
                is_report = path.parent.name == "report"  # the log has a `counted` of its own
                if is_report and marker in _PLURALS and len(literal) > 1:
                    plurals[literal[1]] = literal[0]
    return texts, plurals


def template(texts: set[str], plurals: dict[str, str]) -> str:
    root = ElementTree.Element("TS", version="2.1")
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = CONTEXT
    for text in sorted({*texts, *plurals}):
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        if text in plurals:
            ElementTree.SubElement(message, "extracomment").text = f"Singular: {plurals[text]}"
        translation = ElementTree.SubElement(message, "translation", type="unfinished")
        if text in plurals:
            message.set("numerus", "yes")
            ElementTree.SubElement(translation, "numerusform")
    ElementTree.indent(root)
    return ElementTree.tostring(root, "unicode")


if __name__ == "__main__":
    with running_provider() as provider:
        texts, plurals = marked_texts()
        print(template(dialog_texts(provider) | texts, plurals))
