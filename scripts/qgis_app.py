"""Starts QGIS inside a script, with no screen and none of the user's settings."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import QgsApplication, QgsProcessingProvider

from parkride_qgis import classFactory


@contextmanager
def running_provider() -> Iterator[QgsProcessingProvider]:
    with tempfile.TemporaryDirectory() as profile:
        os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=profile)
        application = QgsApplication([], True)
        application.initQgis()
        plugin = classFactory(None)
        plugin.initProcessing()
        yield application.processingRegistry().providerById("parkride")
        application.exitQgis()
