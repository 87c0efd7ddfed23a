"""A run's files, written as drafts that take the place of earlier ones all together or not at all.

A draft lies in a hidden folder beside its target, so that putting it in place is a renaming, which
needs no room on the disk and can be undone.
"""

from __future__ import annotations

import errno
import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

from osgeo import gdal

from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.i18n import tr
from ..base.locations import with_sidecars
from .databases import Databases

_LEFTOVERS = ("-wal", "-shm", "-journal", ".aux.xml")
"""SQLite and GDAL keep these beside a file, and would apply the earlier file's to the new one."""
_BYTES_AT_ONCE = 1 << 22


@dataclass(frozen=True)
class _Draft:
    target: Path
    folder: Path
    """Holds the new files under ``new``, and then those that they replace under ``old``."""
    is_layer: bool
    table: str


class Drafts:
    """Leaving the block puts every draft in place, or with an exception none."""

    def __init__(self, feedback: Feedback) -> None:
        self._feedback = feedback
        self._drafts: list[_Draft] = []

    def __enter__(self) -> Drafts:
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        try:
            if kind is None:
                self._commit()
        finally:
            for draft in self._drafts:
                shutil.rmtree(draft.folder / "new", ignore_errors=True)
                # Only empty folders go, so an earlier file that could not be moved back survives.
                for folder in (draft.folder / "old", draft.folder):
                    with suppress(OSError):
                        folder.rmdir()
            self._drafts.clear()

    @contextmanager
    def file(self, target: Path, is_layer: bool = False, table: str = "") -> Iterator[Path]:
        """The path at which to write what is to become ``target``.

        Whatever else is written in that folder goes beside the target. A layer also replaces the
        earlier layer's sidecars. With ``table``, the draft is a database with that one table, and
        the target keeps its others.
        """
        with _failures_named(target):
            real = Path(os.path.realpath(target))
            # A link is written through, unless that would change the file's format.
            real = real if real.suffix == target.suffix else target.absolute()
            draft = _Draft(real, _hidden_folder(real), is_layer, table)
            self._drafts.append(draft)
            (draft.folder / "new").mkdir()
            yield draft.folder / "new" / real.name
            for path in (draft.folder / "new").rglob("*"):
                if path.is_file():
                    # A network drive may report that it is full only now.
                    with path.open("r+b") as file:
                        os.fsync(file.fileno())

    def _commit(self) -> None:
        if self._drafts:
            self._feedback.check()
        with ExitStack() as undo, closing(Databases(self._feedback)) as databases:
            for draft in self._drafts:
                with _failures_named(draft.target):
                    if draft.table and draft.target.exists():
                        source = draft.folder / "new" / draft.target.name
                        databases.replace_table(draft.target, source, draft.table)
                    else:
                        _put_in_place(draft, undo)
            for path in databases.paths:
                with _failures_named(path):
                    databases.commit(path)
            undo.pop_all()
        for draft in self._drafts:
            shutil.rmtree(draft.folder / "old", ignore_errors=True)


def check_writable(target: Path, is_folder: bool = False) -> None:
    """Raise now, and not after the work, if a file cannot be made or replaced."""
    with _failures_named(target):
        real = Path(os.path.realpath(target))
        _hidden_folder(real / "file" if is_folder else real).rmdir()
        if real.is_file() and not is_folder:
            # Closing a database's file would drop the locks that SQLite holds on it in this
            # process, so only Windows, where another program may have locked it, opens it.
            if os.name == "nt":
                real.open("r+b").close()
            elif not os.access(real, os.W_OK, effective_ids=True):
                raise OSError(errno.EACCES, os.strerror(errno.EACCES))


@contextmanager
def through_memory(draft: Path, feedback: Feedback) -> Iterator[str]:
    """A path in GDAL's memory, whose folder is copied to the draft's when the block ends.

    Most of GDAL's drivers lose bytes in silence when the disk is full, often as they close. In
    memory they lose none, and Python raises if the copy does.
    """
    folder = f"/vsimem/busroute-{uuid4().hex}"
    gdal.Mkdir(folder, 0o755)
    try:
        yield f"{folder}/{draft.name}"
        for name in gdal.ReadDirRecursive(folder) or []:
            if not name.endswith("/"):
                _copy_out(f"{folder}/{name}", draft.parent / name, feedback)
    finally:
        gdal.RmdirRecursive(folder)


def _copy_out(source: str, target: Path, feedback: Feedback) -> None:
    target.parent.mkdir(exist_ok=True)
    handle = gdal.VSIFOpenL(source, "rb")
    try:
        with target.open("wb") as file:
            while chunk := gdal.VSIFReadL(1, _BYTES_AT_ONCE, handle):
                feedback.check()
                file.write(chunk)
    finally:
        gdal.VSIFCloseL(handle)


def _hidden_folder(target: Path) -> Path:
    """A new folder on the target's disk. The target's own is made only when the run succeeds."""
    nearest = next((folder for folder in target.parents if folder.exists()), target.parent)
    # On Windows, a folder from ``tempfile`` would leave the files readable by this user alone.
    folder = nearest / f".busroute-{uuid4().hex[:8]}"
    folder.mkdir()
    return folder


def _put_in_place(draft: _Draft, undo: ExitStack) -> None:
    home, aside = draft.target.parent, draft.folder / "old"
    home.mkdir(parents=True, exist_ok=True)
    aside.mkdir()
    files = sorted((draft.folder / "new").iterdir())
    replaced = [home / (file.name + ending) for file in files for ending in ("", *_LEFTOVERS)]
    if draft.is_layer:
        replaced += (Path(file.path) for file in with_sidecars(str(draft.target)))
    for old in replaced:
        new = draft.folder / "new" / old.name
        if old.is_dir() and not new.is_dir():  # a geodatabase is a folder
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if os.path.lexists(old):
            if new.is_file() and old.is_file():
                with suppress(OSError):  # some drives have no permissions
                    shutil.copymode(old, new)
            _move(old, aside / old.name, undo)
    for file in files:
        _move(file, home / file.name, undo)


def _move(source: Path, target: Path, undo: ExitStack) -> None:
    source.replace(target)
    undo.callback(target.replace, source)


@contextmanager
def _failures_named(target: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        text = tr(
            "{path} cannot be written ({problem}). Any earlier file there is as it was. Free some "
            "disk space, close the file if it is open, or choose another place.",
            path=target,
            problem=getattr(error, "strerror", None) or error,
        )
        raise InputError(text) from None
