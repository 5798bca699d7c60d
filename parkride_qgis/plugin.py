"""What QGIS loads: the plugin, and the Processing provider that it registers."""

from __future__ import annotations

import importlib
import pkgutil
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator
from qgis.PyQt.QtGui import QIcon

from . import algorithms
from .algorithms.base import ICONS, Algorithm

_FOLDER = Path(__file__).parent


class Provider(QgsProcessingProvider):
    """Offers each algorithm in `algorithms/` and each model in `models/`."""

    def id(self) -> str:
        return "parkride"

    def name(self) -> str:
        return "ParkRide"

    def svgIconPath(self) -> str:
        return str(ICONS / "parkride.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def loadAlgorithms(self) -> None:
        for found in pkgutil.iter_modules(algorithms.__path__):
            module = importlib.import_module(f"{algorithms.__name__}.{found.name}")
            for value in vars(module).values():
                if _is_algorithm_of(value, module.__name__):
                    self.addAlgorithm(value())
        for path in sorted(_FOLDER.glob("models/*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                self.addAlgorithm(model)


def _is_algorithm_of(value: object, module: str) -> bool:
    """Classes that only serve as bases have no `displayName` of their own."""
    return (
        isinstance(value, type)
        and issubclass(value, Algorithm)
        and value.__module__ == module
        and "displayName" in vars(value)
    )


class Plugin:
    def __init__(self) -> None:
        self._provider: Provider | None = None
        self._translator = QTranslator()
        locale = QLocale(QgsApplication.locale())
        if self._translator.load(locale, "parkride", "_", str(_FOLDER / "i18n")):
            QCoreApplication.installTranslator(self._translator)

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("parkride")
            self._provider = None
        QCoreApplication.removeTranslator(self._translator)
