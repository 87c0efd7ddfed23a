"""Where the assets are. They load by path, since Qt 6 has no compiled Python resources."""

from pathlib import Path

FOLDER = Path(__file__).parent
MODEL = FOLDER / "plan_and_report.model3"


def icon_path(name: str) -> str:
    """The file of an icon."""
    return str(FOLDER / "icons" / f"{name}.svg")
