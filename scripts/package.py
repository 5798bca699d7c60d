"""Writes the zip that QGIS installs: `python -m scripts.package PATH`."""

from __future__ import annotations

import sys
import zipfile
from pathlib import Path

from parkride_qgis import __version__

from .manual import manual

ROOT = Path(__file__).parents[1]
_FOLDERS = {"parkride_qgis": "", "core": "core/"}  # in the checkout -> in the plugin


def write_zip(path: Path) -> Path:
    """The same sources give the same bytes."""
    contents = {
        "metadata.txt": (ROOT / "metadata.txt").read_bytes() + f"version={__version__}\n".encode(),
        "LICENSE": (ROOT / "LICENSE").read_bytes(),
        "README.md": (ROOT / "README.md").read_bytes(),
        **{f"manual/{name}": text.encode() for name, text in manual(ROOT).items()},
    }
    for folder, prefix in _FOLDERS.items():
        for file in (ROOT / folder).rglob("*"):
            inner = file.relative_to(ROOT / folder)
            is_hidden = any(part.startswith((".", "__pycache__")) for part in inner.parts)
            if file.is_file() and not is_hidden:
                contents[prefix + inner.as_posix()] = file.read_bytes()
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for name in sorted(contents):
            entry = zipfile.ZipInfo(f"parkride_qgis/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, contents[name], zipfile.ZIP_DEFLATED)
    return path


if __name__ == "__main__":
    print(write_zip(Path(sys.argv[1])))
