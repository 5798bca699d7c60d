"""Marks texts for Qt's translation tools."""

from qgis.PyQt.QtCore import QCoreApplication


def tr(text: str) -> str:
    # pylupdate files the texts of a plain function under this context.
    return QCoreApplication.translate("@default", text)
