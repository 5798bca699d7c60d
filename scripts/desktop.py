"""Tries every dialog in desktop QGIS: `python -m scripts.desktop FOLDER [INPUTS.json]`.

It installs the zip in a new profile, opens each algorithm's dialog, the demo's first, and presses
Run and Help. FOLDER gets a picture of each dialog and of each output's map, and `log.txt` with what
each dialog said. INPUTS.json gives what a user would have to choose, and its algorithms
run again: {"importosm": {"INPUT": "city.osm"}, "importgtfs": {"INPUT": ["gtfs.zip"]}}.
"""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import time
import traceback
from pathlib import Path
from typing import Any

_FIRST = ("demo", "assign", "assign")  # they leave the layers that the others open on
_LAST = "estimatedemand"  # the others would open on its trips, which the counts do not fit
_SIZE = (1000, 1000)  # of a dialog, in pixels
_WINDOW = (1300, 900)
_boxes: list[str] = []  # what the message boxes of the present dialog said
_files: list[str] = []  # what to pick in the next file dialog


def start(folder: Path, inputs: str) -> None:
    from .package import write_zip

    shutil.rmtree(folder / "profiles", ignore_errors=True)
    write_zip(folder / "parkride_qgis.zip")
    code = folder / "tour.py"
    code.write_text(
        f"import runpy\nrunpy.run_path({__file__!r})['tour']({str(folder)!r}, {inputs!r})"
    )
    screen = [] if os.environ.get("DISPLAY") else ["xvfb-run", "-a", "-s", "-screen 0 1600x1100x24"]
    options = ["--nologo", "--noversioncheck", "--profiles-path", str(folder), "--code", str(code)]
    subprocess.run([*screen, "qgis", *options], cwd=folder, check=True)
    log = (folder / "log.txt").read_text(encoding="utf-8")
    print(*(line for line in log.splitlines() if line.startswith("## ")), sep="\n")
    sys.exit("Traceback" in log)


def tour(folder: str, inputs: str) -> None:
    """This runs inside QGIS."""
    import pyplugin_installer
    from qgis.core import QgsApplication, QgsProject
    from qgis.PyQt.QtCore import QTimer
    from qgis.PyQt.QtWidgets import QDockWidget
    from qgis.utils import iface

    iface.mainWindow().resize(*_WINDOW)
    for panel in iface.mainWindow().findChildren(QDockWidget):
        panel.setVisible(panel.objectName() == "Layers")
    iface.layerTreeView().setMinimumWidth(_WINDOW[0] // 4)
    timer = QTimer()
    timer.timeout.connect(_answer_box)
    timer.start(200)
    with open(f"{folder}/log.txt", "w", encoding="utf-8", buffering=1) as log:
        sys.excepthook = lambda *error: traceback.print_exception(*error, file=log)
        try:
            pyplugin_installer.instance().installFromZipFile(f"{folder}/parkride_qgis.zip")
            provider = QgsApplication.processingRegistry().providerById("parkride")
            others = sorted(provider.algorithms(), key=lambda one: (one.group(), one.name()))
            steps = [(name, {}) for name in _FIRST]
            steps += [(one.name(), {}) for one in others if one.name() not in (*_FIRST, _LAST)]
            steps.append((_LAST, {}))
            for number, (name, given) in enumerate([*steps, *json.loads(inputs).items()]):
                stem, before = f"{folder}/{number:02}-{name}", QgsProject.instance().mapLayers()
                print(_try(name, given, f"{stem}.png"), file=log)
                _picture_maps(set(before), stem)
        except Exception:
            traceback.print_exc(file=log)
    os._exit(0)  # QGIS would ask whether to save the project


def _answer_box() -> None:
    from qgis.PyQt.QtCore import QMetaObject
    from qgis.PyQt.QtWidgets import QApplication, QLineEdit

    box = QApplication.activeModalWidget()
    if box is not None and box.inherits("QFileDialog") and _files:
        box.findChild(QLineEdit, "fileNameEdit").setText(_files.pop())
        QMetaObject.invokeMethod(box, "accept")  # protected in PyQt
    elif box is not None and (box.inherits("QMessageBox") or box.inherits("QgsMessageViewer")):
        _boxes.append(box.text() if hasattr(box, "text") else box.windowTitle())
        box.close()


def _wait() -> None:
    from qgis.PyQt.QtCore import QEvent
    from qgis.PyQt.QtWidgets import QApplication

    QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # as QGIS's own loop would
    time.sleep(0.05)


def _picture_maps(earlier: set[str], stem: str) -> None:
    """QGIS's window as a run leaves it, and then with each new layer alone."""
    from qgis.core import QgsProject
    from qgis.utils import iface

    def save(ending: str) -> None:
        for _ in range(6):
            _wait()
        iface.mapCanvas().waitWhileRendering()
        iface.mainWindow().grab().save(f"{stem}-map-{ending}.png")

    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    new = [node for node in nodes if node.layerId() not in earlier and node.layer().isSpatial()]
    if not new:
        return
    iface.mapCanvas().setExtent(iface.mapCanvas().fullExtent())
    save("all")
    for number, shown in enumerate(new):
        for node in nodes:
            node.setItemVisibilityChecked(node is shown)
            node.setExpanded(node is shown)
        iface.setActiveLayer(shown.layer())
        iface.zoomToActiveLayer()
        iface.mapCanvas().zoomByFactor(1.2)
        save(str(number))
    for node in nodes:
        node.setItemVisibilityChecked(True)
        node.setExpanded(False)


def _pick_files(dialog: Any, name: str, paths: list[str]) -> None:
    """A list of files cannot be set from outside, so this presses its buttons."""
    from qgis.PyQt.QtWidgets import QPushButton, QToolButton

    dialog.mainWidget().wrappers[name].wrappedWidget().findChild(QToolButton).click()
    shown = (button for button in dialog.findChildren(QPushButton) if button.isVisible())
    buttons = {button.text().replace("&", ""): button for button in shown}
    for path in paths:
        _files.append(path)
        buttons["Add File(s)…"].click()
    buttons["OK"].click()


def _help_of(dialog: Any) -> str:
    """Presses Help, and catches the address that a browser would get."""
    from qgis.PyQt.QtCore import QObject, QUrl, pyqtSlot
    from qgis.PyQt.QtGui import QDesktopServices
    from qgis.PyQt.QtWidgets import QDialogButtonBox

    class Browser(QObject):
        page = ""

        @pyqtSlot(QUrl)
        def show(self, address: QUrl) -> None:
            self.page = address.toLocalFile()

    browser = Browser()
    QDesktopServices.setUrlHandler("file", browser, "show")
    dialog.buttonBox().button(QDialogButtonBox.StandardButton.Help).click()
    QDesktopServices.unsetUrlHandler("file")
    return f"Help opens {Path(browser.page).name}" if os.path.isfile(browser.page) else "no Help"


def _try(name: str, given: dict[str, object], picture: str) -> str:
    import processing
    from qgis.PyQt.QtWidgets import QTextEdit

    _boxes.clear()
    typed = {key: value for key, value in given.items() if not isinstance(value, list)}
    dialog = processing.createAlgorithmDialog(f"parkride:{name}", typed)
    dialog.resize(*_SIZE)
    dialog.show()
    for _ in range(5):
        _wait()
    for key, paths in given.items():
        if isinstance(paths, list):
            _pick_files(dialog, key, paths)
    dialog.grab().save(picture)
    began, opening = time.monotonic(), dialog.messageBar().currentItem()
    dialog.runButton().click()
    while not dialog.runButton().isEnabled():
        _wait()
    refusals = list(_boxes)
    if (message := dialog.messageBar().currentItem()) not in (None, opening):
        refusals.append(message.text())
    outcome = "ran" if dialog.results() else "refused" if refusals else "failed"
    text = "\n".join([*refusals, dialog.findChild(QTextEdit, "txtLog").toPlainText()])
    heading = f"## {name}: {outcome} in {time.monotonic() - began:.0f} s; {_help_of(dialog)}"
    dialog.close()
    return f"{heading}\n{text}"


if __name__ == "__main__":
    start(Path(sys.argv[1]).absolute(), Path(sys.argv[2]).read_text() if sys.argv[2:] else "{}")
