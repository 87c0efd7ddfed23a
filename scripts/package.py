"""Build the plugin's zip, and optionally install it. Needs only the standard library."""

from __future__ import annotations

import argparse
import configparser
import os
import re
import shutil
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PLUGIN = "busroute_plugin"
PUBLISHER_FIELDS = ("author", "email", "repository", "tracker", "homepage")


def metadata() -> configparser.SectionProxy:
    """The fields of ``metadata.txt``."""
    parser = configparser.ConfigParser()
    parser.read(ROOT / "metadata.txt", "utf-8")
    return parser["general"]


def contents() -> dict[str, Path]:
    """The file behind each name in the zip: the code, the listed assets, and three more."""
    assets = re.findall(r"<file>(.+?)</file>", (ROOT / "resources.qrc").read_text("utf-8"))
    files = {path.relative_to(ROOT).as_posix(): path for path in (ROOT / PLUGIN).rglob("*.py")}
    files |= {name: ROOT / name for name in assets}
    return files | {
        f"{PLUGIN}/{name}": ROOT / name for name in ("metadata.txt", "LICENSE", "README.md")
    }


def build(folder: Path) -> Path:
    """Write the one zip of a folder. The same sources give the same bytes."""
    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.glob(f"{PLUGIN}-*.zip"):
        old.unlink()
    path = folder / f"{PLUGIN}-{metadata()['version']}.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for name, source in sorted(contents().items()):
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, source.read_bytes(), zipfile.ZIP_DEFLATED)
    return path


def default_profile() -> Path:
    """The user's default QGIS profile: that of QGIS 4 if there is one, or else of QGIS 3."""
    home = Path.home()
    data = {
        "win32": Path(os.environ.get("APPDATA", home)),
        "darwin": home / "Library" / "Application Support",
    }.get(sys.platform, Path(os.environ.get("XDG_DATA_HOME") or home / ".local" / "share"))
    version = "QGIS4" if (data / "QGIS" / "QGIS4").is_dir() else "QGIS3"
    return data / "QGIS" / version / "profiles" / "default"


def install(package: Path, profile: Path) -> Path:
    """Unpack the zip into a profile, in place of any earlier copy."""
    target = profile / "python" / "plugins" / PLUGIN
    if target.is_symlink():
        target.unlink()
    elif target.exists():
        shutil.rmtree(target)
    with zipfile.ZipFile(package) as archive:
        archive.extractall(target.parent)
    return target


def main() -> None:
    """The command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dist", type=Path, default=ROOT / "dist", help="where the zip goes")
    parser.add_argument(
        "--install", metavar="PROFILE", nargs="?", type=Path, const=default_profile()
    )
    arguments = parser.parse_args()
    package = build(arguments.dist)
    print(package)
    if arguments.install:
        print(f"Installed in {install(package, arguments.install)}")
        print("Tick Bus Route Planner under Plugins > Manage and Install Plugins > Installed.")
    elif empty := [field for field in PUBLISHER_FIELDS if not metadata().get(field)]:
        print(f"Before publishing, fill in metadata.txt: {', '.join(empty)}")


if __name__ == "__main__":
    main()
