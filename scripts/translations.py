"""Prints the texts to translate, as a Qt Linguist file: `python -m scripts.translations`."""

from __future__ import annotations

import ast
from xml.etree import ElementTree

from qgis.core import QgsProcessingProvider

from parkride_qgis.translation import CONTEXT

from .package import ROOT
from .qgis_app import running_provider


def dialog_texts(provider: QgsProcessingProvider) -> set[str]:
    """All that the toolbox and the dialogs show, which includes texts that come from tables."""
    texts = set()
    for algorithm in provider.algorithms():
        texts |= {algorithm.displayName(), algorithm.group(), algorithm.shortHelpString()}
        for parameter in algorithm.parameterDefinitions():
            texts |= {parameter.description(), parameter.help()}
    return texts - {""}


def marked_texts() -> set[str]:
    return {
        node.args[0].value
        for path in (ROOT / "parkride_qgis").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", "") == "tr"
        and isinstance(node.args[0], ast.Constant)
    }


def template(texts: set[str]) -> str:
    root = ElementTree.Element("TS", version="2.1")
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = CONTEXT
    for text in sorted(texts):
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        ElementTree.SubElement(message, "translation", type="unfinished")
    ElementTree.indent(root)
    return ElementTree.tostring(root, "unicode")


if __name__ == "__main__":
    with running_provider() as provider:
        print(template(dialog_texts(provider) | marked_texts()))
