"""Numbers, angles and encodings as people write them. All samples are synthetic."""

import numpy as np
import pytest

from busroute_plugin.core.errors import InputError
from busroute_plugin.core.feedback import SILENT, Feedback
from busroute_plugin.core.tables.angles import parse_angle, split_angles
from busroute_plugin.core.tables.counts import parse_counts
from busroute_plugin.core.tables.numbers import NumberError, parse_numbers
from busroute_plugin.core.tables.text import decode


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        ("1.250|830", [1250, 830]),
        ("1,250|830", [1250, 830]),
        ("1.251|1.250.000", [1251, 1_250_000]),
        ("1.251|3,5", [1251, 3.5]),
        ("1,251|3.5", [1251, 3.5]),
        ("1.250|0.125|830", [1.25, 0.125, 830]),
        ("1 250|1\u202f251|1\xa0252,5", [1250, 1251, 1252.5]),
        ("1'250|1\u2019251.5", [1250, 1251.5]),
        ("1,25,000|1,251", [125_000, 1251]),
        ("１２|١٬٢٥٠|१२", [12, 1250, 12]),
    ],
)
def test_the_column_settles_its_separators(cells, numbers):
    assert parse_counts(cells.split("|"), SILENT)[0].tolist() == numbers


@pytest.mark.parametrize(
    "cells",
    ["1.251|830", "1.250|2.400", "1,500|2", "1.5|2,5", "12 34", "120²", "5|-37", "-1|-2|-3|-4"],
)
def test_doubtful_counts_are_refused(cells):
    with pytest.raises(NumberError):
        parse_counts(cells.split("|"), SILENT)


def test_coordinates_and_settings_keep_their_decimal_point():
    assert parse_numbers(["1.250", "830"]).tolist() == [1.25, 830]


@pytest.mark.parametrize(
    "code",
    [-1, -9.0, -999, "-9999", -99997, -666666666, -3.4028234663852886e38, 99999999, "x", "(X)",
     "..", "…", ":", "N/A", "n.a.", "*", "**", "–", "[c]", "<5", "suppressed"],
)  # fmt: skip
def test_census_codes_are_no_data(code):
    counts, codes = parse_counts([40, code, "60", None], SILENT)
    assert np.nansum(counts) == 100 and sum(codes.values()) == 1


@pytest.mark.parametrize(
    "text",
    ["49°39'09\"S", "S 49° 39′ 9″", "-49°39'9''", "49 39 09 S", "49:39:09s", "49d39m09sS",
     "49d39m09S", "-49d 39m 09s", "49º39,15' S", "49.6525S", "49,6525° south", "49-39-09S",
     "493909S", "南纬49度39分9秒", "\u221249°39\u201909.0”", "49°39'09\" ю.ш."],
)  # fmt: skip
def test_spellings_of_an_angle(text):
    assert parse_angle(text)[0] == pytest.approx(-49.6525)


def test_the_sign_covers_the_minutes_and_nonsense_is_no_angle():
    assert parse_angle("-0°30'") == (-0.5, None) and parse_angle("0d30m00s") == (0.5, None)
    for text in ("49°75'", "49.5°30'", "-49°N", "N49°S", "9°30'O", "4939N", "north"):
        assert parse_angle(text) is None, text


@pytest.mark.parametrize(
    "text", ["49°30'N 9°15'W", "W9 15, N49 30", "N 49.5 W 9.25", "49,5N;9,25W", "493000N0091500W"]
)
def test_hemispheres_order_a_pair(text):
    assert [parse_angle(half)[0] for half in split_angles(text)] == [-9.25, 49.5]


NAMES = {
    "gbk": "A口|B座|KFC餐厅|人民医院|翠湖公园|ATM机",
    "big5": "台北車站|西門町|中正紀念堂|龍山寺|士林夜市",
    "shift_jis": "東京駅|しぶや|市役所前|スーパー|上野公園",
    "euc_jp": "東京駅|しぶや|市役所前|スーパー|上野公園",
    "iso2022_jp": "東京駅|しぶや",
    "euc_kr": "서울역|시청|강남구청|남대문시장|경복궁",
    "cp1251": "Вокзал|Школа №5|улица Ленина|РЫНОК|Театр",
    "koi8_r": "Вокзал|Школа 5|улица Ленина|РЫНОК|Театр",
    "cp866": "Вокзал|Школа 5|улица Ленина|РЫНОК|Театр",
    "cp1250": "Łódź Główna|Plac Wolności|Świętokrzyska|Dworzec Śródmieście",
    "windows-1250": "Náměstí Míru|Hlavní nádraží|Anděl|Křižíkova",
    "cp1252": "Café|Hôtel de Ville|Gare du Nord|Théâtre|Crèche",
    "windows-1252": "Città|Università|Müller|Peñalolén|São João|Århus|L\u2019Aquila",
    "latin-1": "Liège|Genève|Tromsø|Forlì|Hérault|Ardèche|København|Cantù",
    "cp1253": "Σύνταγμα|Ομόνοια|Ακρόπολη|Πειραιάς",
    "cp1254": "Kadıköy|Beşiktaş|Şişli|Üsküdar|İstiklal",
    "cp1255": "תחנה מרכזית|בית חולים|שוק הכרמל|אוניברסיטה",
    "cp1256": "محطة القطار|السوق|مستشفى|الجامعة",
    "cp1257": "Rīgas stacija|Brīvības iela|Ķengarags|Pļavnieki|Āgenskalns|Šķirotava|Čiekurkalns",
    "cp1258": "Chơ\u0323 Bê\u0301n Thành|Đươ\u0300ng Lê Lơ\u0323i",
    "cp874": "สถานีรถไฟ|ตลาดนัด|โรงพยาบาล|สยาม",
    "cp850": "Estação|São José|Praça da Sé|Jardim Botânico",
    "mac_roman": "Estação|São José|Praça da Sé|Jardim Botânico",
}


class Warnings(Feedback):
    text = ""

    def warn(self, text):
        self.text += text


@pytest.mark.parametrize("encoding", NAMES)
def test_code_pages_are_found(encoding):
    text = "name,x,y\n" + "".join(f"{name},1,2\n" for name in NAMES[encoding].split("|"))
    assert decode(text.encode(encoding), "a.csv", "", SILENT) == text


@pytest.mark.parametrize("encoding", NAMES)
def test_one_name_is_never_garbled_silently(encoding):
    for name in NAMES[encoding].split("|"):
        text, log = f"name,x,y\n{name},1,2", Warnings()
        try:
            assert decode(text.encode(encoding), "a.csv", "", log) == text or "ENCODING" in log.text
        except InputError as error:
            assert "ENCODING" in str(error)


@pytest.mark.parametrize(
    ("encoding", "header"),
    [("gbk", "经度,纬度"), ("big5", "經度,緯度"), ("cp932", "経度,緯度"), ("cp949", "경도,위도"),
     ("koi8_r", "ДОЛГОТА,ШИРОТА"), ("gbk", "名称,x")],
)  # fmt: skip
def test_headings_alone_are_evidence(encoding, header):
    assert decode(f"{header}\n1,2".encode(encoding), "a.csv", "", SILENT).startswith(header)


def test_gbk_that_is_valid_utf_8_by_chance_is_asked_about():
    with pytest.raises(InputError, match=r"'A站'.*ENCODING"):
        decode("name,x,y\nA站,1,2\nB楼,3,4".encode("gbk"), "a.csv", "", SILENT)
