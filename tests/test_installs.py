"""The zip, the wheel and a git URL each run the main job outside the checkout."""

import configparser
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from qgis.core import QgsProject, QgsVectorLayer

from scripts import package
from tests.support import real
from tests.support.installed import ROOT, command, install_zip, qgis_process
from tests.support.manual import code_blocks
from tests.support.tools import column, run


def test_the_zip_meets_the_plugin_repositorys_rules(tmp_path):
    # -S leaves out site-packages: packaging needs only Python.
    command(tmp_path, sys.executable, "-S", ROOT / "scripts/package.py", "--dist", tmp_path)
    (path,) = tmp_path.glob("*.zip")
    with zipfile.ZipFile(path) as archive:
        names, fields = archive.namelist(), configparser.ConfigParser()
        fields.read_string(archive.read("busroute_plugin/metadata.txt").decode())
    assert path.stat().st_size < 25e6 and {name.split("/")[0] for name in names} == {package.PLUGIN}
    assert not [name for name in names if re.search(r"\.pyc$|__pycache__|/\.", name)]
    general = fields["general"]
    assert {f"{package.PLUGIN}/{name}" for name in ("__init__.py", "LICENSE", general["icon"])} <= {
        *names
    }
    assert all(general[key] for key in ("name", "description", "about", "author", "version"))
    assert general["hasProcessingProvider"] == "yes" and general["qgisMaximumVersion"] == "4.99"
    assert f'version = "{general["version"]}"' in (ROOT / "pyproject.toml").read_text()


def test_resources_qrc_lists_every_asset():
    files = (ROOT / package.PLUGIN).rglob("*")
    shipped = {path for path in files if path.is_file() and path.suffix not in (".pyc", ".po")}
    assert shipped <= set(package.contents().values())


def plan_from_the_zip(home, trip):
    """The stops of each route, from ``qgis_process``.

    Debian's QGIS programs load GSL, whose own matrix product then serves NumPy too. It rounds in
    another way than the one in this process.
    """
    install_zip(home)
    qgis_process(home, "plugins", "enable", package.PLUGIN)
    arguments = {**trip, "OUTPUT": home / "routes.gpkg", "OUTPUT_STOPS": home / "stops.gpkg"}
    values = [f"{name}={value}" for name, value in arguments.items()]
    qgis_process(home, "run", "busroute:planroute", "--", *values)
    routes, stops = (QgsVectorLayer(str(home / name)) for name in ("routes.gpkg", "stops.gpkg"))
    assert len(stops) == sum(column(routes, "n_stops"))
    return column(routes, "stops")


def test_qgis_process_plans_from_the_zip(tmp_path, trip, plan):
    assert plan_from_the_zip(tmp_path, trip) == column(plan["OUTPUT"], "stops")


@real.needs_data
def test_qgis_process_plans_kathmandu_from_the_zip(tmp_path):
    trip = real.cases("kathmandu")[0].trip
    pois = run(
        "importpoints",
        INPUT=str(real.DATA / "kathmandu/pois.csv"),
        OUTPUT=str(tmp_path / "pois.gpkg"),
    )
    found = plan_from_the_zip(tmp_path, trip | {"POIS": pois["OUTPUT"]})
    assert found == column(run("planroute", **trip)["OUTPUT"], "stops")


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree's package as a repository of its own, so that builds leave no litter."""
    folder = tmp_path_factory.mktemp("repository")
    shutil.copytree(ROOT / package.PLUGIN, folder / package.PLUGIN)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for arguments in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        command(folder, "git", *arguments)
    return folder


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_after_pip_install_the_demo_and_the_documented_script_run(way, repository, tmp_path):
    source = f"git+{repository.as_uri()}"
    if way == "wheel":
        build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path]
        command(tmp_path, *build, repository)
        (source,) = tmp_path.glob("*.whl")
    python = tmp_path / "venv/bin/python"
    command(
        tmp_path, sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "venv"
    )
    # The tools' own pip and setuptools do the installing, so that the test needs no network.
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-build-isolation"]
    site = command(tmp_path, python, "-c", "import site; print(site.getsitepackages()[0])").strip()
    subprocess.run([*pip, "-q", "--target", site, source], cwd=tmp_path, check=True)

    printed = command(tmp_path, python, "-m", "busroute_plugin", "demo")
    assert all(pick in printed for pick in ("Most people", "Most POIs", "Shortest", "Balanced"))
    assert "front3d" in (tmp_path / "demo/report.html").read_text("utf-8")
    project = QgsProject()
    assert project.read(str(tmp_path / "demo/demo.qgz"))
    assert all(layer.isValid() for layer in project.mapLayers().values())
    assert project.mapLayersByName("Routes")[0].labelsEnabled()

    (script,) = code_blocks("tasks/install.md", "python")
    assert re.match(r"[1-9]\d* routes", command(tmp_path, python, "-c", script))
