"""The outer layer of an ``.osm.pbf`` file: a row of separately compressed blocks.

Each is four bytes of length, a BlobHeader, and a Blob. Field numbers are those of OSM's
``fileformat.proto`` and ``osmformat.proto``.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

from ..i18n import tr
from .elements import DamageError, UnreadableError, history
from .protobuf import Message, malformed

# The format's own limits. They are checked before anything is read or unpacked.
_MOST_HEADER_BYTES = 64 * 2**10
_MOST_BLOCK_BYTES = 32 * 2**20

# The fields of a BlobHeader, of the block that starts the file, and of a Blob.
_KIND, _BLOB_SIZE = 1, 3
_REQUIRED_FEATURES = 4
_RAW, _RAW_SIZE, _ZLIB, _LZMA = 1, 2, 3, 4
_OTHER_COMPRESSIONS = {5: "bzip2", 6: "LZ4", 7: "Zstandard"}
_KNOWN_FEATURES = {b"OsmSchema-V0.6", b"DenseNodes"}

Span = tuple[int, int]
"""A blob's offset in the file, and its length."""


def data_spans(file: BinaryIO) -> Iterator[Span]:
    """Where the blocks of data are. Only headers are read, so a cut file is found at once."""
    size, at = file.seek(0, 2), 0
    while at < size:
        length = int.from_bytes(_read(file, (at, 4)), "big")
        if length > _MOST_HEADER_BYTES:
            raise _too_large()
        header = Message(_read(file, (at + 4, length)))
        kind, blob_size = header.data(_KIND), header.integer(_BLOB_SIZE)
        start = at + 4 + length
        span, end = (start, blob_size), start + blob_size
        if blob_size > _MOST_BLOCK_BYTES:
            raise _too_large()
        if end > size:
            raise _cut()
        if kind == b"OSMHeader":
            _check_features(Message(unpack(file, span)))
        elif kind == b"OSMData" and at > 0:
            yield span
        else:  # No writer adds other kinds, and to skip a damaged name would lose a block unseen.
            raise malformed()
        at = end


def unpack(file: BinaryIO, span: Span) -> bytes:
    """The block in a blob. It never grows past its declared size."""
    blob = Message(_read(file, span))
    if _RAW in blob and _ZLIB not in blob:
        return _whole(blob, blob.data(_RAW), True)
    for number, name in _OTHER_COMPRESSIONS.items():
        if number in blob:
            raise UnreadableError(tr("it is compressed with {name}", name=name))
    size = blob.integer(_RAW_SIZE, _MOST_BLOCK_BYTES)
    if size > _MOST_BLOCK_BYTES:
        raise _too_large()
    unpacker, failure = _lzma() if _LZMA in blob else (zlib.decompressobj(), zlib.error)
    try:
        block = unpacker.decompress(blob.data(_LZMA if _LZMA in blob else _ZLIB), size + 1)
    except failure:
        raise DamageError(tr("a block cannot be unpacked")) from None
    return _whole(blob, block, unpacker.eof)


def _whole(blob: Message, block: bytes, ended: bool) -> bytes:
    """The block, if its compressed stream has ``ended`` and it has the size that the blob gives."""
    if not ended or len(block) != blob.integer(_RAW_SIZE, len(block)):
        raise DamageError(tr("a block is not of the size that it declares"))
    return block


def _lzma() -> tuple[Any, type[Exception]]:
    """An unpacker and its error. Some builds of Python lack the module."""
    try:
        import lzma
    except ImportError:
        raise UnreadableError(tr("it is compressed with {name}", name="LZMA")) from None
    return lzma.LZMADecompressor(memlimit=4 * _MOST_BLOCK_BYTES), lzma.LZMAError


def _check_features(header: Message) -> None:
    for feature in header.parts(_REQUIRED_FEATURES):
        if feature == b"HistoricalInformation":
            raise history()
        if feature not in _KNOWN_FEATURES:
            name = feature[:80].decode(errors="replace")
            raise UnreadableError(tr("it needs the PBF feature {name!r}", name=name))


def _read(file: BinaryIO, span: Span) -> bytes:
    file.seek(span[0])
    data = file.read(span[1])
    if len(data) < span[1]:
        raise _cut()
    return data


def _cut() -> DamageError:
    return DamageError(tr("it ends in the middle of a block"))


def _too_large() -> DamageError:
    return DamageError(tr("a block declares a size that the PBF format does not allow"))
