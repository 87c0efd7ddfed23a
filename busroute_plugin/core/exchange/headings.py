"""The headings that tables of points usually have, each list in order of preference."""

from __future__ import annotations

import re
import unicodedata


def heading_key(title: str) -> str:
    """A heading without case, punctuation, or a unit in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", unicodedata.normalize("NFKC", title).lower())


def _keys(words: str) -> tuple[str, ...]:
    return tuple(map(heading_key, words.split()))


X = _keys(
    "longitude lon lng long 经度 stop_lon x point_x xcoord easting 經度 経度 경도 долгота довгота "
    "longitud longitudine längengrad boylam kinh_độ ลองจิจูด خط_الطول קו_אורך γεωγραφικό_μήκος "
    "długość_geograficzna zeměpisná_délka"
)
Y = _keys(
    "latitude lat 纬度 stop_lat y point_y ycoord northing 緯度 위도 широта "
    "latitud latitudine breitengrad enlem vĩ_độ ละติจูด خط_العرض קו_רוחב γεωγραφικό_πλάτος "
    "szerokość_geograficzna zeměpisná_šířka"
)
BOTH = _keys("location lnglat lonlat 经纬度 坐标 經緯度 座標")
"""One column that holds both the longitude and the latitude."""
OTHERS = _keys(
    "名称 名字 站名 站点 地址 类型 类别 编号 序号 人口 名稱 類型 類別 編號 名前 住所 駅名 種類 "
    "이름 명칭 주소 인구 정류장명 название наименование имя адрес назва население όνομα ονομασία "
    "διεύθυνση שם כתובת اسم الاسم العنوان ชื่อ ที่อยู่ název název_zastávky ludność adı nüfus tên"
)
"""Name, address, kind, number and population. They only help to tell a file's encoding."""
