"""The tables of a GTFS feed in a zip or a folder."""

from __future__ import annotations

import codecs
import io
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

from .. import limits
from ..arrays import Array, offsets_of
from ..errors import InputError
from ..feedback import Feedback
from ..i18n import tr
from ..libraries import pandas
from ..tables.text import detect_encoding
from .table import Column, FeedTable

_ROWS_PER_CHUNK = 100_000
"""Rows that are parsed between two checks for cancel. A judgement, which changes no result."""
_BLANK = " \t\r\n\xa0\u3000\u200b\ufeff\x1a"
"""What is trimmed from a cell: spaces of all widths, a byte-order mark, and DOS's end of file."""
_SPARE = "_spare"
"""The name of a column that is added after the header's last."""
_SAMPLE = 1 << 20
"""The bytes of a table from which its encoding is told. A judgement: more is surer and slower."""
_UNREADABLE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)


class _Headed(io.TextIOBase):
    """A text stream with a line put in front."""

    def __init__(self, header: str, body: IO[str]) -> None:
        self._header, self._body = header, body

    def read(self, size: int | None = -1) -> str:
        header, self._header = self._header, ""
        return header + self._body.read(size or -1)


class Feed:
    """Reads tables in chunks and never unpacks anything to disk."""

    def __init__(self, path: Path, encoding: str, feedback: Feedback) -> None:
        self._path = path.parent if path.suffix.lower() == ".txt" else path
        self.name, self._encoding, self._feedback = self._path.name, encoding, feedback
        sizes = self._list()
        homes = sorted({name.parent for name in sizes if name.name.lower() == "stop_times.txt"})
        if len(homes) != 1:
            text = tr(
                "{feed} holds {count} files named stop_times.txt. Choose a zip or folder with "
                "one GTFS feed in it.",
                feed=self.name,
                count=len(homes),
            )
            raise InputError(text)
        self._files = {name.stem.lower(): name for name in sizes if name.parent == homes[0]}
        limits.FEED_MB.check(sum(sizes[name] for name in self._files.values()) / 1e6)

    @property
    def files(self) -> list[Path]:
        """The zip, or the tables in the folder."""
        tables = sorted(self._path / name for name in self._files.values())
        return tables if self._path.is_dir() else [self._path]

    def has(self, table: str) -> bool:
        """Whether the feed has a table with more than blank space in it."""
        if table not in self._files:
            return False
        with self._open(table) as stream:
            return bool(stream.read(4096).strip(b" \t\r\n\0" + codecs.BOM_UTF8))

    def table(
        self,
        table: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        keep: Array | None = None,
        needed: bool = True,
    ) -> FeedTable:
        """Some columns of a table. The first is an id, and ``keep`` lists the only ones to read.

        A table that is not ``needed`` has no rows if the feed lacks it.
        """
        if needed and not self.has(table):
            raise InputError(
                tr("{feed} has no {table}.txt. Export the feed again.", feed=self.name, table=table)
            )
        names = [*required, *optional]
        parts: dict[str, list[Column]] = {name: [] for name in names}
        kept, rows = None if keep is None else set(keep), 0
        for chunk in self._chunks(table, required, names) if self.has(table) else ():
            self._feedback.check()
            cells = {name: _trimmed(chunk, name) for name in names}
            ids = cells[names[0]]
            # Files that were joined end to end repeat their header.
            wanted = np.array(
                [key != names[0] and (kept is None or key in kept) for key in ids.values], bool
            )[ids.codes]
            wanted &= np.any([(c.values != "")[c.codes] for c in cells.values()], axis=0)
            for name in names:
                parts[name].append(cells[name].take(wanted))
            rows += int(wanted.sum())
            limits.FEED_ROWS.check(rows)
        title = tr("{table}.txt in {feed}", table=table, feed=self.name)
        return FeedTable(title, {name: _joined(parts.pop(name)) for name in names}, self._feedback)

    def _list(self) -> dict[PurePosixPath, int]:
        """The size in bytes of each ``.txt`` file, by its path in the zip or the folder."""
        try:
            if self._path.is_dir():
                files = [*self._path.glob("*"), *self._path.glob("*/*")]
                found = {
                    file.relative_to(self._path).as_posix(): file.stat().st_size for file in files
                }
            else:
                with zipfile.ZipFile(self._path) as archive:
                    found = {entry.filename: entry.file_size for entry in archive.infolist()}
        except _UNREADABLE:
            text = tr(
                "{feed} is neither a readable zip nor a folder. Download it again.", feed=self.name
            )
            raise InputError(text) from None
        return {
            PurePosixPath(name): size
            for name, size in found.items()
            if name.lower().endswith(".txt") and "__MACOSX" not in name
        }

    @contextmanager
    def _open(self, table: str) -> Iterator[IO[bytes]]:
        try:
            if self._path.is_dir():
                with (self._path / self._files[table]).open("rb") as file:
                    yield file
            else:
                with (
                    zipfile.ZipFile(self._path) as archive,
                    archive.open(str(self._files[table])) as stream,
                ):
                    yield stream
        except (*_UNREADABLE, LookupError) as error:
            text = tr(
                "{table}.txt in {feed} cannot be read ({problem}). Repair it or, if it is not "
                "UTF-8, set ENCODING.",
                table=table,
                feed=self.name,
                problem=str(error).strip(),
            )
            raise InputError(text) from None

    def _chunks(self, table: str, required: Sequence[str], columns: list[str]) -> Iterator[Any]:
        """The rows, as pandas data frames of text."""
        with self._open(table) as stream:
            head = stream.read(_SAMPLE)
        if len(head) == _SAMPLE:
            head = head[: head.rfind(b"\n") + 1]
        encoding = self._encoding or detect_encoding(head, f"{table}.txt", self._feedback)
        with self._open(table) as stream:
            text = io.TextIOWrapper(stream, encoding)
            header = next((line for line in text if line.strip(_BLANK + ",;")), "")
            delimiter = max(",;\t|", key=header.count)
            names = [name.strip(_BLANK + "\"'").lower() for name in header.split(delimiter)]
            for column in required:
                if column not in names:
                    message = tr(
                        "{table}.txt in {feed} has no column {column}: its first line is "
                        "'{header}'. That line must name the columns.",
                        table=table,
                        feed=self.name,
                        column=column,
                        header=header.strip()[:120],
                    )
                    raise InputError(message)
            # One spare column shows up the rows that an unquoted comma has shifted.
            titles = [name if name in columns else f"_{i}" for i, name in enumerate(names)]
            chunks = pandas.read_csv(
                _Headed(delimiter.join([*titles, _SPARE]) + "\n", text),
                sep=delimiter,
                dtype=object,
                na_filter=False,
                index_col=False,
                skipinitialspace=delimiter != "\t",
                chunksize=_ROWS_PER_CHUNK,
            )
            for chunk in chunks:
                if chunk[_SPARE].fillna("").any():
                    raise ValueError(tr("a row has more cells than the header"))
                yield chunk


def _trimmed(chunk: Any, name: str) -> Column:
    """A column of a data frame, trimmed, and with one spelling of spaces and accents."""
    if name not in chunk:
        return Column(np.zeros(len(chunk), np.int32), np.array([""], object))
    column = Column.of(chunk[name].to_numpy(object))
    # A cell that a short row lacks has the code -1, which picks the blank at the end.
    values = [
        unicodedata.normalize("NFC", value.strip(_BLANK).replace("\xa0", " "))
        for value in column.values
    ]
    return Column(column.codes, np.array([*values, ""], object))


def _joined(parts: list[Column]) -> Column:
    """Columns end to end, with each value once."""
    if not parts:
        return Column.of(np.empty(0, object))
    merged = Column.of(np.concatenate([part.values for part in parts]))
    starts = offsets_of(np.array([len(part.values) for part in parts]))
    codes = [merged.codes[start + part.codes] for start, part in zip(starts, parts)]
    return Column(np.concatenate(codes), merged.values)
