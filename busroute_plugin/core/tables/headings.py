"""The headings that tables usually have, each list in order of preference."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection


def heading_key(title: str) -> str:
    """A heading without case, punctuation, or a unit in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", unicodedata.normalize("NFKC", title).lower())


def _keys(words: str) -> tuple[str, ...]:
    return tuple(map(heading_key, words.split()))


X = _keys(
    "longitude lon lng long 经度 stop_lon x point_x xcoord easting 經度 経度 경도 долгота довгота "
    "longitud longitudine längengrad boylam kinh_độ ลองจิจูด خط_الطول קו_אורך γεωγραφικό_μήκος "
    "długość_geograficzna zeměpisná_délka centroid_lon centroid_x intptlon intptlong"
)
Y = _keys(
    "latitude lat 纬度 stop_lat y point_y ycoord northing 緯度 위도 широта "
    "latitud latitudine breitengrad enlem vĩ_độ ละติจูด خط_العرض קו_רוחב γεωγραφικό_πλάτος "
    "szerokość_geograficzna zeměpisná_šířka centroid_lat centroid_y intptlat"
)
BOTH = _keys("location lnglat lonlat 经纬度 坐标 經緯度 座標")
"""One column that holds both the longitude and the latitude."""
OTHERS = _keys(
    "名称 名字 站名 站点 地址 类型 类别 编号 序号 人口 名稱 類型 類別 編號 名前 住所 駅名 種類 "
    "이름 명칭 주소 인구 정류장명 название наименование имя адрес назва население όνομα ονομασία "
    "διεύθυνση שם כתובת اسم الاسم العنوان ชื่อ ที่อยู่ název název_zastávky ludność adı nüfus tên"
)
"""Name, address, kind, number and population. They only help to tell a file's encoding."""

ORIGINS = _keys(
    "origin from orig o origem origen origine ori org source start home residence h von quelle "
    "herkunft herkomst 起点 出发地 откуда"
)
DESTINATIONS = _keys(
    "destination to dest d destino destinazione des dst target end work workplace w nach ziel "
    "bestemming 终点 目的地 куда"
)
TRIPS = _keys(
    "trips viagens viajes fahrten wege déplacements spostamenti 出行量 客流量 поездки journeys "
    "passengers riders pax commuters flow flows count volume demand trip_count ridership people "
    "persons workers anzahl frequency freq weight expansion"
)
AMOUNTS = _keys("total value n all")
"""Headings that may stand over the trips, or over any other number."""
ZONES = _keys("zone taz zona zonas geoid tract")
IDS = _keys("id code name no nr num number")
_PER_CENT = _keys(
    "pct perc percent percentage pcnt prozent pourcentage porcentaje percentual percentuale "
    "porcentagem процент 百分比"
)
PERCENTAGES = ("%", *_PER_CENT)
SHARES = _keys("share prop proportion frac fraction rate ratio anteil taux tasa taxa доля 比例")
LABELS = _keys(
    "id fid objectid uuid code key index row record serial respondent household hh person "
    "interview purpose mode sex gender type"
)
"""Words for a number that only tells rows, or kinds of row, apart."""
MEASURES = (
    *_keys(
        "time duration minutes minute min mins seconds sec secs hours hour hrs tt traveltime "
        "distance dist length km kms metres meters miles mi speed cost fare price year month date "
        "age income density dens km2 mean avg median rank tempo tiempo duração duración distância "
        "distancia durée dauer zeit entfernung lon lng lat longitude latitude x y"
    ),
    *PERCENTAGES,
    *SHARES,
)
"""Words for a number that counts nobody."""
_TOTALS = _keys(
    "total totals subtotal grandtotal sum totale totaal totaux gesamt gesamtergebnis insgesamt "
    "ergebnis summe suma soma razem ogółem celkem toplam итого итог всего 合计 总计 合計 總計 小计 "
    "総計 합계"
)
_EVERY = _keys("all both todos todas ambos tous ensemble alle")


def words(title: str) -> list[str]:
    """The words of a heading, in lower case: ``pctNoCar_2020`` has pct, no and car."""
    title = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", title))
    return re.findall(r"km2|%|[^\W\d_]+", title.lower().replace("pct", " pct "))


def has_word(title: str, among: Collection[str]) -> bool:
    """Whether a heading has one of some words."""
    return any(word in among for word in words(title))


def says_no_count(title: str) -> bool:
    """Whether a heading is that of an id, a duration, a share or the like."""
    # Trips per hour are still trips, and so are household_trips and avg_trips.
    if any(word in TRIPS for word in words(title)[-1:]):
        return has_word(title, PERCENTAGES + SHARES)
    title = re.sub(r"(?i)(?:per|peak|/)[\W_]*(?:hour|month|year)", "", title)
    return has_word(title, LABELS + MEASURES)


def says_total(label: str, strictly: bool = False) -> bool:
    """Whether a label is that of a total, as are 'Grand Total', '11 Total' and 'All'.

    So is 'All modes', unless ``strictly``, which is for where the name of a place may stand.
    """
    found = words(label)
    if label in ("Σ", "∑") or any(word in _TOTALS for word in found[:1] + found[-1:]):
        return True
    if not found or found[0] not in _EVERY or {"other", "others"} & set(found):
        return False
    return not strictly or found[1:] in ([], ["zones"])
