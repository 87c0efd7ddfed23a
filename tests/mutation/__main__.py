"""Mutation testing of the search, the hops, the streets and the router.

It puts one fault at a time into a copy of the project, runs the tests of that part, and prints each
fault that they miss.
It fails if under 90% of the sample are caught, or if a known fault is not.
"""

import argparse
import re
import resource
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue

from cosmic_ray.testing import run_tests
from cosmic_ray.work_item import TestOutcome

from .known import known_mutants
from .parts import CORE, ROOT, SAMPLED, TESTS
from .sample import sample

GOAL = 0.9
MOST_BYTES = 6 * 2**30
"""A mutant may ask for any amount of memory."""
PATIENCE = 4
"""A mutant that makes the tests this many times as slow is taken to hang, and counts as caught."""


def command(copy, part, likely=()):
    """The call of a part's tests. The files ``likely`` to fail come first, which saves time."""
    folder = Path("tests/core")
    files = [
        str(file.relative_to(ROOT))
        for path in (ROOT / folder / name for name in TESTS[part])
        for file in (sorted(path.glob("test_*.py")) if path.is_dir() else [path])
    ]
    files.sort(key=lambda file: file not in likely)
    options = ["-x", "-q", "--tb=no", "-p", "no:pytest_qgis", "-p", "no:cacheprovider"]
    return ["env", "-C", str(copy), sys.executable, "-m", "pytest", *options, *files]


def copy_of_project(folder):
    for name in ("busroute_plugin", "tests", "scripts", "docs"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "pyproject.toml", folder)
    return folder


def seconds_unchanged(copy, part):
    """How long a part's tests take without a fault. They must pass, or every mutant would die."""
    start = time.monotonic()
    result = subprocess.run(command(copy, part), capture_output=True, text=True)
    if result.returncode:
        sys.exit(f"The tests of {part} fail without any mutant:\n{result.stdout}{result.stderr}")
    return time.monotonic() - start


def survivors(mutants, processes):
    """The mutants that pass their tests. Each is printed as it is found."""
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(processes) as pool:
        first = copy_of_project(Path(folder, "0"))
        seconds = {part: seconds_unchanged(first, part) for part in {one.part for one in mutants}}
        failed = defaultdict(set)  # the test files that have caught a fault in each source file
        idle = SimpleQueue()
        idle.put(first)
        for number in range(1, processes):
            idle.put(copy_of_project(Path(folder, str(number))))

        def survives(mutant):
            copy = idle.get()
            target = copy / mutant.path
            original, described = target.read_text("utf-8"), str(mutant)
            target.write_text(mutant.source, "utf-8")
            timeout = seconds[mutant.part] * PATIENCE + 10
            call = command(copy, mutant.part, failed[mutant.path])
            outcome, output = run_tests(shlex.join(call), timeout)
            failed[mutant.path].update(re.findall(r"^FAILED (\S+\.py)", output, re.MULTILINE))
            target.write_text(original, "utf-8")
            idle.put(copy)
            if outcome != TestOutcome.KILLED:
                print("Survived:", described, flush=True)
            elif output == "timeout":
                print("Hung:", described, flush=True)
            return outcome != TestOutcome.KILLED

        return [one for one, alive in zip(mutants, pool.map(survives, mutants)) if alive]


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    parser.add_argument(
        "paths", nargs="*", help="folders or files in core/, such as linesearch/hops/road.py"
    )
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--subtle", action="store_true", help="only slips such as < for <=")
    parser.add_argument("--processes", type=int, default=1)
    options = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))

    chosen = [ROOT / CORE / name for name in options.paths or SAMPLED]
    files = [file for one in chosen for file in (one.glob("*.py") if one.is_dir() else [one])]
    paths = sorted(file.relative_to(ROOT) for file in files)
    mutants, possible = sample(paths, options.count, options.seed, options.subtle)
    known = [] if options.paths else known_mutants()
    alive = survivors(known + mutants, options.processes)
    unseen, alive = ([one for one in alive if one in some] for some in (known, mutants))
    for part in sorted({one.part for one in mutants}):
        total, missed = (sum(one.part == part for one in some) for some in (mutants, alive))
        print(f"{part}: {total - missed} of {total}")
    killed = len(mutants) - len(alive)
    print(f"Killed {killed} of {len(mutants)} mutants, drawn from {possible:,}.")
    if known:
        print(f"Killed {len(known) - len(unseen)} of {len(known)} known faults.")
    return bool(unseen) or killed < GOAL * len(mutants)


if __name__ == "__main__":
    sys.exit(main())
