"""Runs `qgis_process` with the plugin's zip installed in a profile of its own."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import zipfile
from pathlib import Path
from typing import Any

from .package import write_zip


class Profile:
    """A QGIS profile in `folder` that holds nothing but the plugin, built from this checkout."""

    def __init__(self, folder: Path) -> None:
        folder = folder.absolute()
        # Debian 12's wrapper script is broken, and the program behind it works.
        self.program = shutil.which("qgis_process.bin") or "qgis_process"
        self.plugins = folder / "profiles" / "default" / "python" / "plugins"
        self.environment = {
            **os.environ,
            "QGIS_CUSTOM_CONFIG_PATH": str(folder),
            "QT_QPA_PLATFORM": "offscreen",
            # QGIS takes its libraries from the first python3 on the PATH.
            "PATH": os.pathsep.join(
                [os.path.dirname(shutil.which(self.program) or ""), os.environ["PATH"]]
            ),
        }
        with zipfile.ZipFile(write_zip(folder / "parkride_qgis.zip")) as archive:
            archive.extractall(self.plugins)
        self.call("plugins", "enable", "parkride_qgis")

    def call(self, *arguments: str) -> str:
        """What `qgis_process` prints. If it fails, the RuntimeError holds its messages."""
        done = subprocess.run(
            [self.program, *arguments],
            env=self.environment,
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        if done.returncode:
            raise RuntimeError(f"qgis_process failed:\n{done.stdout}\n{done.stderr}")
        return done.stdout

    def run(self, algorithm: str, **parameters: object) -> dict[str, Any]:
        """The results of `parkride:<algorithm>`."""
        pairs = (f"{name}={value}" for name, value in parameters.items())
        printed = self.call("run", f"parkride:{algorithm}", "--json", "--", *pairs)
        return json.loads(printed[printed.index("{") :])["results"]
