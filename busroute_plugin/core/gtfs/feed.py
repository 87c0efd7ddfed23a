"""The tables of a GTFS feed in a zip or a folder."""

from __future__ import annotations

import codecs
import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from .. import limits
from ..errors import InputError
from ..exchange.text import detect_encoding
from ..feedback import Feedback
from ..i18n import tr
from ..libraries import pandas

Frame = Any
"""A pandas data frame whose values are all text, so that ids keep their leading zeros."""

_ROWS_PER_CHUNK = 100_000
_SPARE = "_spare"
_SAMPLE = 1 << 20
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
            raise InputError(
                tr(
                    "{feed} holds {count} files named stop_times.txt. Choose a zip or folder with "
                    "one GTFS feed in it.",
                    feed=self.name,
                    count=len(homes),
                )
            )
        self._files = {name.stem.lower(): name for name in sizes if name.parent == homes[0]}
        limits.FEED_MB.check(sum(sizes[name] for name in self._files.values()) / 1e6)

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
        keep: tuple[str, set[str]] | None = None,
    ) -> Frame:
        """Some columns of a table; with ``keep``, only rows with those values in that column."""
        if not self.has(table):
            raise InputError(
                tr("{feed} has no {table}.txt. Export the feed again.", feed=self.name, table=table)
            )
        chunks, rows = [], 0
        for chunk in self._chunks(table, {*required, *optional}):
            self._feedback.check()
            for column in set(required) - set(chunk.columns):
                text = tr(
                    "{table}.txt in {feed} has no column {column}. Add it.",
                    table=table,
                    feed=self.name,
                    column=column,
                )
                raise InputError(text)
            chunk = chunk.reindex(columns=[*required, *optional], fill_value="").fillna("")
            for column in chunk.columns:
                codes, values = pandas.factorize(chunk[column])
                chunk[column] = values.astype(str).str.strip().to_numpy(object)[codes]
            wanted = chunk[keep[0]].isin(keep[1]) if keep else chunk[required[0]] != ""
            chunks.append(chunk[wanted])
            rows += len(chunks[-1])
            limits.FEED_ROWS.check(rows)
        return pandas.concat(chunks, ignore_index=True)

    def _list(self) -> dict[PurePosixPath, int]:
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

    def _chunks(self, table: str, columns: set[str]) -> Iterator[Frame]:
        with self._open(table) as stream:
            head = stream.read(_SAMPLE)
        if len(head) == _SAMPLE:
            head = head[: head.rfind(b"\n") + 1]
        encoding = self._encoding or detect_encoding(head, f"{table}.txt", self._feedback)
        with self._open(table) as stream:
            text = io.TextIOWrapper(stream, encoding)
            header = next((line for line in text if line.strip()), "")
            delimiter = max(",;\t", key=header.count)
            names = [name.strip("\ufeff\"' \t\r\n").lower() for name in header.split(delimiter)]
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
