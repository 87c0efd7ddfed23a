"""Turn restrictions, barriers and traces of today's buses, from a raw OpenStreetMap extract."""

from __future__ import annotations

import importlib
import os
import sqlite3
import tempfile
import zlib
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO, Callable, TypeVar

from ..errors import InputError
from ..feedback import SILENT, Feedback
from ..i18n import tr
from .elements import DamageError, ElementSource, UnreadableError
from .gather import Extract, gather
from .osmxml import XmlSource
from .pbf import OutOfOrderError, PbfSource
from .tidy import write_plain

_Result = TypeVar("_Result")

_PACKERS = {b"\x1f\x8b": "gzip", b"BZ": "bz2"}
"""The module that unpacks a file, by its first two bytes."""
_HEAD_BYTES = 1024
"""How much of a file is read to tell its format. A judgement: room for XML's opening lines."""


def is_extract(path: str | Path) -> bool:
    """Whether this is a file that starts as OSM data does, or is named so and may be damaged."""
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError:
        head = b""
    if _is_pbf(head) or (_is_xml(head) and (b"<osm " in head or b"<osm>" in head)):
        return True
    # Vector tiles are named .pbf too, so that alone is not enough.
    return str(path).lower().endswith((".osm.pbf", ".osm", ".osm.gz", ".osm.bz2"))


def read_extract(path: str | Path, feedback: Feedback = SILENT) -> Extract:
    """Read an ``.osm.pbf``, ``.osm``, ``.osm.gz`` or ``.osm.bz2`` file, told apart by content."""
    return _use(path, lambda source: gather(source, feedback), feedback)


def copy_plainly(path: Path, copy: Path, feedback: Feedback) -> None:
    """Write an extract again as plain XML. The copy appears only once it is whole."""

    def write(source: ElementSource) -> None:
        with tempfile.TemporaryDirectory(dir=copy.parent) as folder:
            part = Path(folder) / copy.name
            with open(part, "w", encoding="utf-8") as file:
                write_plain(source.everything(), file, feedback)
            part.replace(copy)

    _use(path, write, feedback)


def _use(path: str | Path, work: Callable[[ElementSource], _Result], feedback: Feedback) -> _Result:
    """``work`` on the elements of a file, with any fault as an error for the user."""
    try:
        with open(path, "rb") as file:
            return _read(file, work, feedback)
    except UnreadableError as error:
        message = tr(
            "{path} cannot be read as an OpenStreetMap extract: {cause}. Use an ordinary .osm.pbf "
            "or .osm file of today's map; osmium converts other forms.",
            path=path,
            cause=error,
        )
    except (DamageError, EOFError, zlib.error, OSError, sqlite3.Error) as error:
        # The unpackers raise OSError too, but only the system's own has a number.
        if isinstance(error, sqlite3.Error) or (isinstance(error, OSError) and error.errno):
            message = tr(
                "{path} cannot be read ({problem}). Check that the file is there, and that the "
                "temporary folder has room.",
                path=path,
                problem=getattr(error, "strerror", error),
            )
        else:
            message = tr(
                "{path} is cut short or damaged: {cause}. Download or export it again.",
                path=path,
                cause=error if isinstance(error, DamageError) else tr("it cannot be unpacked"),
            )
    raise InputError(message)


def _is_pbf(head: bytes) -> bool:
    return head[:2] == b"\0\0" and b"\x0a\x09OSMHeader" in head


def _is_xml(head: bytes) -> bool:
    """Whether a tag comes first, after any byte order mark, UTF-16 zeros and white space."""
    return head.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def _read(file: BinaryIO, work: Callable[[ElementSource], _Result], feedback: Feedback) -> _Result:
    head = file.read(_HEAD_BYTES)
    file.seek(0)
    if _is_pbf(head):
        try:
            return work(PbfSource(file, feedback, in_order=True))
        except OutOfOrderError:
            return work(PbfSource(file, feedback, in_order=False))
    with ExitStack() as stack:
        text = file
        if packer := _PACKERS.get(head[:2]):
            try:  # Some builds of Python lack bz2.
                text = stack.enter_context(importlib.import_module(packer).open(file))
            except ImportError:
                raise UnreadableError(tr("it is compressed with {name}", name=packer)) from None
        elif not head:
            raise DamageError(tr("it is empty"))
        elif not _is_xml(head):
            raise UnreadableError(tr("it starts as neither PBF nor XML does"))
        spool = stack.enter_context(tempfile.TemporaryFile())
        return work(XmlSource(file, text, spool, feedback))
