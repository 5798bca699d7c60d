"""The README and the pages about the plugin say what is so."""

import re
import shlex
import subprocess
import sys
import zipfile

import pytest
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtGui import QImage

from parkride_qgis.core.inputs.limits import MAX_FILE_BYTES, MAX_ROWS
from parkride_qgis.core.studies.prices import MOST_PRICES
from scripts.package import ROOT

PAGES = sorted(path.name for path in ROOT.glob("docs/*.md"))


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL)


def readme_commands(program):
    lines = "".join(blocks("README.md", "sh")).replace("\\\n", "").splitlines()
    commands = [shlex.split(line, comments=True) for line in lines]
    assert {command[0] for command in commands} == {"make", "qgis_process"}
    return [command[1:] for command in commands if command[0] == program]


def make(*arguments):
    done = subprocess.run(
        ["make", f"PYTHON={sys.executable}", *arguments], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_readmes_make_commands(tmp_path):
    assert readme_commands("make") == [["demo"], ["test"], ["zip"]]  # `make test` is running
    make("zip")
    assert zipfile.is_zipfile(ROOT / "dist" / "parkride_qgis.zip")

    folder = tmp_path / "démo city"
    summary = make("demo", f"DEMO={folder}")
    named = re.findall(r"démo city/(\S+)", summary.partition("Where to look")[2])
    reports = [file for file in named if file.endswith(".html")]
    assert len(reports) == 5 and all((folder / file).exists() for file in named)
    assert all("made up" in (folder / file).read_text(encoding="utf-8") for file in reports)
    image = QImage(str(folder / "rome.png"))
    colours = {image.pixelColor(x, y).name() for x in range(0, 1000, 3) for y in range(0, 900, 3)}
    assert {"#d55e00", "#0072b2", "#6a3d9a"} <= colours  # cars, the metro and the lots

    project = QgsProject()
    assert project.read(str(folder.rename(tmp_path / "moved") / "rome.qgz"))
    assert all(layer.featureCount() > 0 for layer in project.mapLayers().values())
    assert project.mapLayersByName("Link flows")[0].renderer().type() == "RuleRenderer"


def test_the_readmes_shell_commands(profile, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for arguments in readme_commands("qgis_process"):
        if arguments[:2] == ["plugins", "enable"]:
            profile.call("plugins", "disable", arguments[2])
        profile.call(*arguments)
    links = QgsVectorLayer(str(tmp_path / "links.gpkg"))
    assert links.maximumValue(links.fields().indexOf("flow")) > 1000
    assert (tmp_path / "report.html").exists()


def test_the_example_algorithm_runs(run, paper_layers):
    module = {"__name__": "countzones", "__package__": "parkride_qgis.algorithms"}
    exec(blocks("docs/development.md", "python")[0], module)
    assert run(module["CountZones"]().create(), ZONES=paper_layers["ZONES"])["COUNT"] == 20


def test_the_stated_sizes_are_the_real_ones():
    page = text_of("docs/limits.md")
    stated = re.findall(r"\| `(\w+)` \| ([\d,]+) (?:rows|prices) \|", page)
    limits = {name: int(number.replace(",", "")) for name, number in stated}
    assert limits == {**MAX_ROWS, "PRICES": MOST_PRICES}
    assert f"| {MAX_FILE_BYTES // 1024**3} GB unzipped |" in page


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}" for name in PAGES)])
def test_links_lead_somewhere(page):
    targets = re.findall(r'(?:\]\(|src=")([^)":#]+)[)"#]', text_of(page))
    assert not [target for target in targets if not ((ROOT / page).parent / target).exists()]


def test_the_guide_to_the_code_names_only_files_that_exist():
    files = [
        path.as_posix()
        for top in ("core", "parkride_qgis", "tests")
        for path in (ROOT / top).rglob("*.py")
    ]
    named = set(re.findall(r"`([\w/]+\.py)`", text_of("docs/development.md"))) - {"countzones.py"}
    assert not [name for name in named if not any(file.endswith(f"/{name}") for file in files)]
