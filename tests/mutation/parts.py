"""What is mutated, and which tests must notice."""

from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CORE = Path("busroute_plugin/core")

TESTS = {
    "search": ["search"],
    "hops": ["hops", "plans/test_choices.py", "search/test_building.py"],
    "streets": ["tags", "streets"],
    "journeys": ["journeys"],
    "planning": ["plans/test_choices.py"],
}
"""The tests in ``tests/core`` that must catch a fault in each part of the core."""
SAMPLED = ("search", "hops", "streets", "journeys")


@dataclass(frozen=True)
class Mutant:
    path: Path
    """The file, from the root of the project."""
    line: int
    source: str
    """The whole text of the file, with the fault in it."""

    @property
    def part(self):
        return self.path.relative_to(CORE).parts[0]

    def __str__(self):
        original = (ROOT / self.path).read_text("utf-8").splitlines()
        before, after = (
            lines[self.line - 1].strip() for lines in (original, self.source.splitlines())
        )
        return f"{self.path}:{self.line}\n    - {before}\n    + {after}"
