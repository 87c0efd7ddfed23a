"""What is mutated, and which tests must notice."""

from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CORE = Path("busroute_plugin/core")

TESTS = {
    "linesearch/search": ["search"],
    "linesearch/hops": ["hops", "plans/test_choices.py", "search/test_building.py"],
    "linesearch/planning": ["plans/test_choices.py"],
    "city/demand": ["journeys", "streets/test_footways.py"],
    "city/driving/drives.py": ["hops"],
    "city": ["streets", "tags"],
    "tags": ["tags", "streets"],
    "journeys": ["journeys"],
}
"""The tests in ``tests/core`` that must catch a fault in each part. The first that fits counts."""
SAMPLED = (
    *("linesearch/search", "linesearch/hops", "tags", "journeys"),
    *("city/streets", "city/driving", "city/fitness", "city/stops", "city/corridor"),
)


@dataclass(frozen=True)
class Mutant:
    path: Path
    """The file, from the root of the project."""
    line: int
    source: str
    """The whole text of the file, with the fault in it."""

    @property
    def part(self):
        return next(part for part in TESTS if self.path.is_relative_to(CORE / part))

    def __str__(self):
        original = (ROOT / self.path).read_text("utf-8").splitlines()
        before, after = (
            lines[self.line - 1].strip() for lines in (original, self.source.splitlines())
        )
        return f"{self.path}:{self.line}\n    - {before}\n    + {after}"
