"""``python -m busroute_plugin FOLDER`` runs the demo into that folder."""

from __future__ import annotations

import argparse
import importlib.util
import sys
from pathlib import Path


def main() -> None:
    """Run the demo and print the picks."""
    parser = argparse.ArgumentParser(
        "python -m busroute_plugin", description="Plan a bus route on a synthetic city."
    )
    parser.add_argument(
        "folder", type=Path, help="where the city, the routes, the project and the report go"
    )
    folder = parser.parse_args().folder.resolve()
    if importlib.util.find_spec("qgis") is None:
        sys.exit(
            "This Python cannot import qgis. Use QGIS's own Python, or a venv made from it with "
            "--system-site-packages."
        )
    from qgis.core import QgsProcessingException

    from .demo import run_demo

    try:
        print("\n".join(run_demo(folder)))
    except (QgsProcessingException, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
