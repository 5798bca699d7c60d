"""Marks texts for translation. `scripts/translations.py` collects them."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator

if TYPE_CHECKING:
    from .core.report.language import Language

CONTEXT = "ParkRide"
FOLDER = Path(__file__).parent / "i18n"


def tr(text: str) -> str:
    return QCoreApplication.translate(CONTEXT, text)


def report_language(locale: str = "") -> Language:
    """The words and numbers of one run's report: those of `locale`, or else of QGIS."""
    from .core.locales import ENGLISH_NUMBERS, known_format, number_format
    from .core.report.language import Language

    numbers = number_format(locale) if locale else known_format(_number_locale()) or ENGLISH_NUMBERS
    # Each run has a translator of its own, so that runs in two languages can overlap.
    translator, wanted = QTranslator(), QLocale(locale or QgsApplication.locale())
    if not translator.load(wanted, "parkride", "_", str(FOLDER)):
        return Language(numbers)

    def translate(text: str, n: int | None) -> str:
        return translator.translate(CONTEXT, text.encode(), None, -1 if n is None else n)

    return Language(numbers, translate, wanted.bcp47Name())


def _number_locale() -> str:
    """QGIS's options keep it apart from the language, and only the desktop applies them."""
    options = QgsSettings()
    is_chosen = options.value("locale/overrideFlag", False, bool)
    return (is_chosen and options.value("locale/globalLocale", "")) or QLocale().name()
