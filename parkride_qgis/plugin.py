"""What QGIS loads: the plugin, and the Processing provider that it registers."""

from __future__ import annotations

import importlib
import pkgutil
import sys
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator
from qgis.PyQt.QtGui import QIcon

from . import algorithms
from .algorithms.common.base import ICONS, Algorithm, group_name, help_url
from .algorithms.common.settings import suggest_table
from .styles.loading import suggest_layers
from .translation import FOLDER as TRANSLATIONS
from .translation import tr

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
        # A model finds its steps through the registry, which lists a provider once it has loaded.
        if QgsApplication.processingRegistry().providerById(self.id()):
            for path in sorted(_FOLDER.glob("models/*.model3")):
                self.addAlgorithm(_Model(path))


class _Model(QgsProcessingModelAlgorithm):
    """A shipped model. Its id is the name of its file, where QGIS would take its title."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self.fromFile(str(path))
        for definition in self.parameterDefinitions():
            definition.setDescription(tr(definition.description()))
            definition.setHelp(tr(definition.help()))

    def name(self) -> str:
        return self._path.stem

    def displayName(self) -> str:
        return tr(super().displayName())

    def shortHelpString(self) -> str:
        return tr(self.helpContent()["ALG_DESC"])

    def group(self) -> str:
        return group_name(self.groupId())

    def helpUrl(self) -> str:
        return help_url(self.name())

    def groupId(self) -> str:
        return "models"

    def svgIconPath(self) -> str:
        return str(ICONS / "model.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def createCustomParametersWidget(self, parent: object = None) -> None:
        suggest_layers(self)
        suggest_table(self)

    def createInstance(self) -> _Model:
        return _Model(self._path)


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
        if self._translator.load(locale, "parkride", "_", str(TRANSLATIONS)):
            QCoreApplication.installTranslator(self._translator)

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            self._provider.refreshAlgorithms()  # adds the models

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("parkride")
            self._provider = None
        QCoreApplication.removeTranslator(self._translator)
        # QGIS drops only the modules that it saw imported, so an upgrade would mix two versions.
        for name in [name for name in sys.modules if name.startswith(f"{__package__}.")]:
            del sys.modules[name]
