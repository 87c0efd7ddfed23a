"""Telling which code page some bytes are in, from how likely each reading is as a language.

A reading's cost is about -log2 of its probability, in bits, under a rough model of a language:
common letters are cheap, while rare ones, capitals inside words and mixed scripts are dear. All
readings explain the same bytes, so their costs compare.
The constants are rough estimates.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from . import headings

_ASCII_LETTER, _PUNCTUATION, _FOREIGN_LETTER, _JUNK = 4.5, 9.0, 14.0, 20.0
"""The cost of an ASCII character, one of ``_MARKS``, another language's letter, and anything
else."""
_ACCENT = 3.0
"""In a Latin script, about one letter in eight has an accent."""
_ODD_PAIR = 8.0
"""The added cost of two neighbours that seldom meet, such as a capital after a small letter."""
_LOAN_WORD = 5.0
"""The added cost of a word in another language of the same code page, as names of places often
are."""
_HEADING = 20.0
"""What a known heading takes off the cost: wrong readings hardly ever spell one."""
_COMMON_SIGN, _USUAL_SIGN, _RARE_SIGN, _JUNK_SIGN = 9.0, 13.5, 19.0, 24.0
"""The cost of a Chinese, Japanese or Korean sign, by how common it is. Half of a name's signs come
from the commonest 250, and most others from 3,000 to 5,000."""

_MARKS = "°ºª´’‘“”„«»–—…·•€£§№²½®©\xa0、。，．・（）「」【】：；－～　،"
_SAMPLE_LINES, _SAMPLE_BYTES = 2000, 4000
"""How much of a file's text beyond ASCII is judged. More is surer and slower."""
_KNOWN_HEADINGS = {
    key for key in (*headings.X, *headings.Y, *headings.BOTH, *headings.OTHERS) if not key.isascii()
}


@dataclass(frozen=True)
class _Alphabet:
    """A language's letters beyond ASCII, commonest first."""

    letters: str
    latin: bool = True

    def cost(self, char: str) -> float | None:
        """The bits of a letter, or None if the language lacks it."""
        rank = self.letters.find(char.lower()[0] if char != "İ" else "ı")
        if rank < 0:
            return None
        # The shares fall by a constant factor, to a twentieth at the last letter.
        fall = 0.05 ** (1 / max(len(self.letters), 8))
        share = fall**rank * (1 - fall) / (1 - fall ** len(self.letters))
        return -math.log2(share) + _ACCENT * self.latin


@dataclass(frozen=True)
class _Signs:
    """A language's commonest signs, and where its national standard keeps the usual ones."""

    common: str
    standard: str
    """The codec of that standard."""
    usual: tuple[int, int]
    """The first and the last code of the usual signs in it."""
    latin: bool = False

    def cost(self, char: str) -> float | None:
        """The bits of a sign, or None if it is no letter of the standard."""
        if char in self.common:
            return _COMMON_SIGN
        code = int.from_bytes(char.encode(self.standard, "ignore"), "big")
        if self.usual[0] <= code <= self.usual[1]:
            return _USUAL_SIGN
        if "\uff66" <= char <= "\uff9f":  # half-width kana, of one byte each
            return _COMMON_SIGN
        return _RARE_SIGN if code and char.isalpha() else None


_HAN = (
    "一二三四五六七八九十大小中上下北南西口站路街道市村山河湖江海水林田石金新公共人民文化学院校"
    "店商城家行心生安平和光明天花子交通第南京州港台高工科技物酒百合区号社所局寺川井本前町内外出入"
)
_SIMPLIFIED = _Signs(
    _HAN + "东门园广场医银楼厦馆厂车桥镇乡县湾华国业务电发兴长龙阳云宁庄苑超饭餐厅宾药邮汽火机地铁"
    "线环线总部办处政府体育图书博技术师范附属幼儿际贸易农村建设服装美食的之座栋期室"
    "éèêáàíìóòúùü",
    "gb2312",
    (0xB0A1, 0xD7F9),
)
_TRADITIONAL = _Signs(
    _HAN + "東門園廣場醫銀樓廈館廠車橋鎮鄉縣灣華國業務電發興長龍陽雲莊臺學區號捷運飯餐廳郵火機地鐵"
    "線環總部辦處政府體育圖書博術師範附際農建美食的之座棟里巷段忠孝仁愛信義正義夜廟宮",
    "big5",
    (0xA440, 0xC67E),
)
_KANA = "".join(map(chr, [*range(0x3041, 0x3094), *range(0x30A1, 0x30F7)])) + "ー々"
_JAPANESE = _Signs(
    _HAN + _KANA + "東駅園病役場橋丁目谷原野島宿神宮都府県郵便銀図書館団地停留浜崎沢松木坂池横阪渋",
    "euc_jp",
    (0xB0A1, 0xCFD3),
)
_KOREAN = _Signs(
    "가각간강거경계고공과관광교구국군금기길김나남내노농다단당대도동등라래로리림마명목문미민바박방"
    "백버병보복본봉부북사산삼상서석선성세센소송수숙순스시식신아안앞약양어여역연영예오온용우운울원"
    "월위유은을의이인일입자장재전점정제조종주중지진차창천청체초촌출충치카타터통트파평포프하학한합"
    "항해행현협호홍화회효흥",
    "euc_kr",
    (0xB0A1, 0xC8FE),
)
_WESTERN = [
    _Alphabet(letters)
    for letters in ("éèàçêôâîëûïùœ", "íáóéñúü", "ãçáéíóêõâúôà", "üäöß", "àèòùìé", "äåöé", "øåæé",
                    "àéèóçíòïúü", "ëéïçö", "šžáíéýú", "áéöóíüú")
]  # fmt: skip
_CENTRAL = [
    _Alphabet(letters)
    for letters in ("łóęążśńćź", "íáěéřýžčšůúňťď", "áíýčžšéúľťôňäď", "áéöóőíüúű", "čšćžđ", "ăţşîâ")
]
_CYRILLIC = [
    _Alphabet(letters, False)
    for letters in ("оаеинрстклвпмдуяыьгзбчйхжшцюфщэёъ", "оаніиврткеслудмпяьзбгцчйхшжюїєщфґ",
                    "аиоенрстјквудмплзгбчшцћњжљхђфџ")
]  # fmt: skip

_CODE_PAGES: tuple[tuple[str, float, list[_Alphabet] | list[_Signs]], ...] = (
    # (codec, the cost of supposing it at all, its languages)
    ("cp1252", 0, _WESTERN),
    ("cp1252", 9, [_Alphabet("áíóðöúæéýþ")]),  # Icelandic, whose letters are Turkish in cp1254
    ("gb18030", 0, [_SIMPLIFIED]),
    ("gb18030", 6, [_TRADITIONAL]),
    ("cp950", 3, [_TRADITIONAL]),
    ("cp932", 3, [_JAPANESE]),
    ("euc_jp", 6, [_JAPANESE]),
    ("cp949", 3, [_KOREAN]),
    ("cp1251", 2, _CYRILLIC),
    ("koi8_r", 6, _CYRILLIC[:1]),
    ("cp866", 7, _CYRILLIC[:1]),
    ("cp1250", 5, _CENTRAL),
    ("cp1253", 5, [_Alphabet("αοτιενρσκπςμληυάίόέγδωήύθχφώβξζψϊ", False)]),
    ("cp1254", 5, [_Alphabet("ıüşçğöâ")]),
    ("cp1255", 6, [_Alphabet("יוהרלתבמאנשםעדקחכפסןגצטזךףץ", False)]),
    ("cp1256", 5, [_Alphabet("اليمنرةوبدعتسهحقفجكشصطأخزىضإغثئذءظآپچگکژ", False)]),
    ("cp1257", 8, [_Alphabet("šėųžįūčąę"), _Alphabet("āīēšūņļžķčģ"), _Alphabet("äõüöšž")]),
    ("cp1258", 8, [_Alphabet("\u0323\u0301\u0300ưôêđ\u0309àâơáă\u0303íóúùé")]),
    ("cp874", 6, [_Alphabet("านรอก่เงม้ัยลวีสดิทตบะหคปแพุชขไจใโืู็ำ์ึถศผซธภษณญฟฉฐฝฮๆฤฎฏฒฬฆ", False)]),
    ("cp850", 9, _WESTERN),
    ("mac_roman", 9, _WESTERN),
)


@dataclass(frozen=True)
class Reading:
    """A sample of a file's words beyond ASCII, as one code page reads them."""

    cost: float
    encoding: str
    words: tuple[str, ...]


def odd_words(data: bytes) -> bytes:
    """The first distinct words with a byte beyond ASCII, joined by spaces.

    Bytes below ``0`` and the signs from ``:`` to ``?`` are never part of a longer character.
    """
    lines = islice((line for line in data.splitlines() if not line.isascii()), _SAMPLE_LINES)
    words = re.findall(rb"[0-9@-\xff]+", b" ".join(lines))
    return b" ".join(dict.fromkeys(word for word in words if not word.isascii()))[:_SAMPLE_BYTES]


def readings(data: bytes) -> Iterator[Reading]:
    """The different ways to read all of ``data``, the likeliest first."""
    sample, ranked = odd_words(data), []
    for encoding, prior, languages in _CODE_PAGES:
        text = sample.decode(encoding, "replace")
        words = tuple(text.split(" "))
        known = {headings.heading_key(word) for word in words} & _KNOWN_HEADINGS
        cost = _words_cost(words, languages)
        cost += prior + _pairs_cost(text, languages[0]) - _HEADING * len(known)
        ranked.append(Reading(cost, encoding, words))
    seen = set()
    for reading in sorted(ranked, key=lambda reading: reading.cost):
        if reading.words not in seen and decodes(data, reading.encoding):
            seen.add(reading.words)
            yield reading


def decodes(data: bytes, encoding: str) -> bool:
    """Whether every byte has a meaning in an encoding."""
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _words_cost(words: tuple[str, ...], languages: list[_Alphabet] | list[_Signs]) -> float:
    """The cost of the words in the language that suits them best."""
    chars = set("".join(words))
    tables = [{char: _char_cost(char, language) for char in chars} for language in languages]
    # A row for each word, and a column for each language.
    costs = np.array([[sum(map(table.__getitem__, word)) for table in tables] for word in words])
    borrowed = costs.min(axis=1, keepdims=True) + _LOAN_WORD
    return float(np.minimum(costs, borrowed).sum(axis=0).min())


def _char_cost(char: str, language: _Alphabet | _Signs) -> float:
    if char.isascii():
        return _ASCII_LETTER
    if char in _MARKS:
        return _PUNCTUATION
    if isinstance(language, _Signs):
        return language.cost(char) or _JUNK_SIGN
    return language.cost(char) or (_FOREIGN_LETTER if char.isalpha() else _JUNK)


def _pairs_cost(text: str, language: _Alphabet | _Signs) -> float:
    """What neighbouring characters add, where they seldom meet in a real word."""
    total = 0.0
    for (first, second), count in Counter(zip(" " + text, text)).items():
        if first.isascii() and second.isascii():
            continue
        total += _pair_cost(first, second, language) * count
    return total


def _pair_cost(first: str, second: str, language: _Alphabet | _Signs) -> float:
    """What two neighbours add, of which at least one is beyond ASCII."""
    if first.isalpha() and second.isalpha():
        return _letter_pair_cost(first, second, language)
    if unicodedata.category(second) == "Mn" and first.isascii() and not language.latin:
        return _ODD_PAIR  # a vowel or tone sign with no letter of its own to sit on
    if second.isalpha() and first in "£€§²½®©•…ª":
        return _ODD_PAIR
    return 0.0


def _letter_pair_cost(first: str, second: str, language: _Alphabet | _Signs) -> float:
    """``_pair_cost`` of two letters."""
    one_is_ascii = first.isascii() or second.isascii()
    if isinstance(language, _Signs):
        if not one_is_ascii:
            return 0.0
        # Names such as "A口" and "ATM机" are common, but seldom in lower case.
        return 4.0 if first.islower() or second.islower() else 1.0
    cost = 0.0
    if first.islower() and second.isupper():
        cost += _ODD_PAIR
    if first.isupper() and second.isupper():
        cost += 1
    if first in "ςםןךףץة":  # forms that only end a word
        cost += _ODD_PAIR
    if language.latin and not one_is_ascii:  # two accents in a row
        cost += 1
    if not language.latin and one_is_ascii:  # two scripts in one word
        cost += _ODD_PAIR
    return cost
