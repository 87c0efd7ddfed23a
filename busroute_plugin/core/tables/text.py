"""Decoding and splitting delimited text, as people save it."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from ..errors import InputError
from ..feedback import SILENT, Feedback
from ..i18n import tr
from .codepages import Reading, decodes, odd_words, readings

Row = tuple[int, Sequence[str]]
"""The number of a line of the file, and its cells."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;|,"
_SAMPLE = 200_000
"""How much of a file is looked at to tell UTF-16 or the delimiter. A judgement."""
_CLEAR_LEAD = 4.0
"""Bits by which a reading must beat the next to be taken: it is then 16 times as likely."""


def decode(data: bytes, name: str, encoding: str, feedback: Feedback) -> str:
    """Text in ``encoding`` or, if that is empty, in the one that its bytes point to."""
    encoding = encoding or detect_encoding(data, name, feedback)
    try:
        return data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except LookupError:
        text = tr("ENCODING '{encoding}' is unknown. Try utf-8, gbk or cp1252.", encoding=encoding)
        raise InputError(text) from None
    except UnicodeError:
        text = tr(
            "{file} is not text in {encoding}. Name its encoding in ENCODING, or save it as UTF-8.",
            file=name,
            encoding=encoding,
        )
        raise InputError(text) from None


def detect_encoding(data: bytes, name: str, feedback: Feedback) -> str:
    """A byte-order mark, else UTF-16 or UTF-8 if it fits, else a guess that earns a warning."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE]
    # In UTF-16 every other byte of a digit or a delimiter is 0.
    if head.count(0) > len(head) / 5:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if decodes(data, "utf-8"):
        if data.isascii():
            return "iso2022_jp" if b"\x1b$B" in data else "utf-8"
        _refuse_chance_utf8(data, name)
        return "utf-8"
    _refuse_damaged_utf8(data, name)
    # Several code pages give every byte a meaning, so there are always two readings.
    best, second = islice(readings(data), 2)
    # One or two Western accents always have close rivals, and are far commoner than those.
    western = best.encoding == "cp1252" and len(best.words) <= 2
    if second.cost - best.cost < _CLEAR_LEAD and not western:
        raise _question(name, best, second)
    text = tr(
        "{file} does not declare its encoding, and was read as {encoding}: {words}. If that "
        "looks wrong, set ENCODING; the next likeliest is {other}.",
        file=name,
        encoding=best.encoding,
        words=_example(best, second),
        other=second.encoding,
    )
    feedback.warn(text)
    return best.encoding


def likeliest_encoding(data: bytes) -> str:
    """``detect_encoding`` that asks nothing, for text that is only compared and never shown."""
    try:
        return detect_encoding(data, "", SILENT)
    except InputError:
        return "utf-8" if decodes(data, "utf-8") else next(readings(data)).encoding


def split_rows(text: str, name: str, feedback: Feedback) -> Iterator[Row]:
    """(line number, cells) of each row, by the delimiter that gives the most regular table."""
    text = text.replace("\0", "")
    sample = text[:_SAMPLE]
    declared = re.match(r'(?i)"?sep=(.)"?[,;\t]*[\r\n]', sample)
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda d: _regularity(sample, d))
    # StringIO would take four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    del text
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        for cells in feedback.watch(islice(reader, int(bool(declared)), None)):
            yield reader.line_num, cells
    except csv.Error as error:
        message = tr(
            "{file}, line {line}, cannot be split into cells ({problem}). Look for an unclosed "
            "quote.",
            file=name,
            line=reader.line_num,
            problem=error,
        )
        raise InputError(message) from None


def _example(reading: Reading, rival: Reading) -> str:
    """A few words on which two readings differ."""
    words = [word for word in reading.words if word not in rival.words]
    return ", ".join(f"'{word[:30]}'" for word in words[:3])


def _question(name: str, one: Reading, other: Reading) -> InputError:
    text = tr(
        "{file} does not declare its encoding. It reads {words} in {encoding}, and "
        "{other_words} in {other}. Set ENCODING to the right one, or save it as UTF-8.",
        file=name,
        words=_example(one, other),
        encoding=one.encoding,
        other_words=_example(other, one),
        other=other.encoding,
    )
    return InputError(text)


def _refuse_chance_utf8(data: bytes, name: str) -> None:
    """A few signs in GBK can be valid UTF-8, as stray letters of other scripts: A站 is Aվ."""
    sample = odd_words(data)
    words = sample.decode("utf-8", "ignore").split(" ")
    stray = re.compile(r"[A-Za-z0-9]+[¥\u0460-\u05cf]{1,2}|[A-Za-z]+[\u0370-\u07ff]")
    if all(map(stray.fullmatch, words)) and decodes(sample, "gb2312"):
        chinese = tuple(sample.decode("gb2312").split(" "))
        raise _question(name, Reading(0, "gbk", chinese), Reading(0, "utf-8", tuple(words)))


def _refuse_damaged_utf8(data: bytes, name: str) -> None:
    """Any guess would garble every accent of a file that is UTF-8 but for a few bytes."""
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    sound = beyond_ascii - damaged
    # Another encoding is seldom valid UTF-8 by chance in four characters of five.
    if sound >= 4 * damaged:
        message = tr(
            "{file} is UTF-8 except for a character on line {line}. Retype it, or set "
            "ENCODING if the file is in another encoding.",
            file=name,
            line=text.count("\n", 0, text.index("\ufffd")) + 1,
        )
        raise InputError(message)


def _regularity(text: str, delimiter: str) -> int:
    """How many rows have the commonest number of cells, if that is more than one."""
    try:
        rows = list(islice(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter), 200))
    except csv.Error:
        return 0
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
