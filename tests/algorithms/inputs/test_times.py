"""Times as people store them, read through heatfield:temporaldensity."""

import csv
import datetime
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from helpers import EAST, NORTH, layer, read, run, save
from osgeo import gdal
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from heatfield.algorithms.inputs.text.date_layouts import DATE_PATTERNS, from_strptime
from heatfield.algorithms.inputs.text.dates import spell_out
from heatfield.core import InputError

SMALL = {"RADIUS": 10, "PIXEL_SIZE": 10}


def last_event(times, clocks=None, source=None, **options):
    """The latest time in a column as ISO text, to the millisecond, and the whole outcome."""
    columns = {"t": times, **({"c": clocks} if clocks else {})}
    points = layer([(EAST, NORTH)] * len(times), **columns)
    options = {"TIME_FIELD": "t", "TIME_OF_DAY_FIELD": "c" if clocks else None, **SMALL, **options}
    outcome = run("temporaldensity", INPUT=save(points, source) if source else points, **options)
    return outcome["TIME_USED"][:23].removesuffix(".000").removesuffix("T00:00:00"), outcome


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2020-12-31", "2020-12-31"),
        (" 2020/12/31 23:05 ", "2020-12-31T23:05:00"),
        ("2020-12-31T23:05:07.25Z", "2020-12-31T23:05:07.250"),
        ("2020-12-31T23:05:07.123456789-05:30", "2021-01-01T04:35:07.123"),
        ("2020-12-31 23:05:07+02", "2020-12-31T21:05:07"),
        ("20201231T230507+0100", "2020-12-31T22:05:07"),
        ("2020-12-31T24:00:00", "2021-01-01"),
        ("31.12.2020", "2020-12-31"),
        ("12/31/2020 11:05:00 PM", "2020-12-31T23:05:00"),
        ("12/31/2020 12:05\u202fAM", "2020-12-31T00:05:00"),
        ("20201231", "2020-12-31"),
        (20201231, "2020-12-31"),
        (202012312305, "2020-12-31T23:05:00"),
        ("Dec 31, 2020", "2020-12-31"),
        ("Thu, 31 Dec 2020 23:05:00 GMT", "2020-12-31T23:05:00"),
        ("September 3rd, 2020 at 5 pm", "2020-09-03T17:00:00"),
        ("31-DEC-99", "1999-12-31"),
        ("2020-12", "2020-12-01"),
        ("1969-12-31 23:59:59", "1969-12-31T23:59:59"),
        ("29.02.1604", "1604-02-29"),
        (QDate(1854, 8, 31), "1854-08-31"),
        (QDateTime(QDate(1950, 1, 3), QTime(11, 0, 1, 5)), "1950-01-03T11:00:01.005"),
        (
            QDateTime(QDate(2020, 1, 3), QTime(11, 0), Qt.TimeSpec.OffsetFromUTC, 3600),
            "2020-01-03T10:00:00",
        ),
    ],
)
def test_spellings(text, expected):
    assert last_event([text])[0] == expected


@pytest.mark.parametrize("extension", ["gpkg", "shp", "geojson", "fgb"])
def test_date_fields_in_files(tmp_path, extension):
    found, outcome = last_event([QDate(1854, 8, 31), None], source=tmp_path / f"a.{extension}")
    assert (found, outcome["POINTS_SKIPPED"]) == ("1854-08-31", 1)


@pytest.mark.parametrize("extension", ["gpkg", "geojson"])
def test_date_time_fields_keep_their_zone(tmp_path, extension):
    text = tmp_path / "a.json"
    text.write_text(
        '{"type":"Feature","properties":{"t":"1960-05-22T15:11:14.5-04:00"},"geometry":{"type":"Point","coordinates":[-73,-38]}}'
    )
    gdal.VectorTranslate(str(tmp_path / f"b.{extension}"), str(text))
    outcome = run("temporaldensity", INPUT=tmp_path / f"b.{extension}", TIME_FIELD="t", **SMALL)
    assert outcome["TIME_USED"].startswith("1960-05-22T19:11:14.500")


@pytest.mark.parametrize(
    ("value", "date_format", "expected"),
    [
        (1609455907, "unix", "2020-12-31T23:05:07"),
        ("-86400", "unix", "1969-12-31"),
        (1609455907250, "unix-ms", "2020-12-31T23:05:07.250"),
        ("01/02/2020", "%d/%m/%Y", "2020-02-01"),
        ("1-2-2020 10:00", "%m/%d/%Y", "2020-01-02T10:00:00"),
        (1022020, "%d%m%Y", "2020-02-01"),
        ("2020 day 060, 11PM", "%Y day %j, %I%p", "2020-02-29T23:00:00"),
        (1990, "%Y", "1990-01-01"),
        (20201231, "number", "20201231"),
        ("1990,5", None, "1990.5"),
    ],
)
def test_date_format(value, date_format, expected):
    assert last_event([value], DATE_FORMAT=date_format)[0] == expected


@pytest.mark.parametrize(
    ("clocks", "expected"),
    [
        (["23:05"], "23:05"),
        (["11:05 PM"], "23:05"),
        (["0040"], "00:40"),
        ([40], "00:40"),
        ([5, 130], "01:30"),
        ([3, 17], "17:00"),
        ([QTime(7, 8)], "07:08"),
    ],
)
def test_time_of_day(clocks, expected):
    assert (
        last_event(["2020-12-31T00:00:00"] * len(clocks), clocks)[0] == f"2020-12-31T{expected}:00"
    )


def test_a_date_split_over_columns():
    points = layer([(EAST, NORTH)] * 2, y=[1950, 1950], m=[2, 2], d=[3, 31])
    outcome = run("temporaldensity", INPUT=points, TIME_EXPRESSION="make_date(y, m, d)", **SMALL)
    assert (outcome["TIME_USED"][:10], outcome["POINTS_SKIPPED"]) == ("1950-02-03", 1)


def test_one_row_decides_the_order_for_all_spellings():
    found, outcome = last_event(["6/26/2018 0:13", "07-03-2018 15:55"])
    assert found == "2018-07-03T15:55:00"
    assert 'month-first, as "6/26/2018 0:13" proves' in outcome.log.notes
    assert last_event(["26/6/2018", "03-07-2018"], TIME="01/08/2018")[0] == "2018-08-01"


@pytest.mark.parametrize(
    ("times", "options", "words"),
    [
        (["01/02/2020", "03.04.2020", "2020-12-31"], {}, "day-first or month-first.*DATE_FORMAT"),
        (["13/02/2020", "02/13/2020"], {}, "month-first dates.*DATE_FORMAT"),
        (["2020-01-01"], {"TIME": "01/02/2020"}, "day-first or month-first"),
        (["2020-01-01"], {"TIME": "soon"}, "no date"),
        (["2020-01-01"], {"DATE_FORMAT": "dd/MM/yyyy"}, "such as %d/%m/%Y"),
        ([1990], {"TIME": "2020-01-01"}, "plain numbers"),
        (["never"], {}, 'No usable points.*"never"'),
    ],
)
def test_what_cannot_be_known_is_asked(times, options, words):
    with pytest.raises(QgsProcessingException, match=words):
        last_event(times, **options)


def test_unreadable_times_are_counted_with_an_example():
    _, outcome = last_event(["2020-01-01", "2021-02-29", "2020-01-01 25:00", "soon", None, "NA"])
    assert (
        '3 with an unreadable time, such as "2021-02-29"; 2 with missing time'
        in outcome.log.warnings
    )


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        ([1609455907], {}, "2020-12-31T23:05:07"),
        ([1701011200], {}, "2023-11-26T15:06:40"),
        ([1609455907250], {"TIME_BANDWIDTH": 7}, "2020-12-31T23:05:07.250"),
        ([1609455907250000], {"TIME_UNIT": 2}, "2020-12-31T23:05:07.250"),
        ([1609455907250000000], {}, "2020-12-31T23:05:07.250"),
        ([1609455907], {"TIME": "2021"}, "2021-01-01"),
        ([45110.75], {}, "2023-07-03T18:00:00"),
        ([45110], {"TIME": "2023-08-01", "TIME_UNIT": 4}, "2023-08-01"),
        ([2020123123], {}, "2020-12-31T23:00:00"),
        ([100], {"DATE_FORMAT": "spreadsheet"}, "1900-04-09"),
        # The run's own settings treat these as plain numbers.
        ([1609455907], {"TIME_UNIT": 0}, "1609455907"),
        ([1609455907], {"TIME": "1609460000"}, "1609460000"),
        ([1609055907, 1609455907], {"TIME_BANDWIDTH": 3600}, "1609455907"),
        ([45110], {"DATE_FORMAT": "number"}, "45110"),
        ([45110], {"TIME": "45200"}, "45200"),
        ([45110], {"TIME_UNIT": 1}, "45110"),
        ([3, 45110], {}, "45110"),
    ],
)
def test_numbers_that_are_dates(values, options, expected):
    found, outcome = last_event(values, **options)
    assert found == expected
    is_found = "-" in expected and "DATE_FORMAT" not in options and values != [2020123123]
    assert ("is read as dates" in outcome.log.notes) == is_found


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2023年1月5日", "2023-01-05"),
        ("2023年01月15日(日) 午後8時30分", "2023-01-15T20:30:00"),
        ("令和5年1月15日", "2023-01-15"),
        ("平成元年2月1日", "1989-02-01"),
        ("112年01月15日 05時12分07秒", "2023-01-15T05:12:07"),
        ("2023/1/15 下午 3:05:00", "2023-01-15T15:05:00"),
        ("2023년 1월 15일 오전 8시 30분", "2023-01-15T08:30:00"),
        ("2023. 1. 15.", "2023-01-15"),
        ("\uff12\uff10\uff12\uff13\uff0f\uff11\uff0f\uff15", "2023-01-05"),
        ("Dienstag, 3. März 2020 um 14:05 Uhr", "2020-03-03T14:05:00"),
        ("1er août 2020 à 14h05", "2020-08-01T14:05:00"),
        ("3 juil. 2020", "2020-07-03"),
        ("martes, 3 de marzo de 2020", "2020-03-03"),
        ("03-dic-2020", "2020-12-03"),
        ("5 de outubro de 2020", "2020-10-05"),
        ("3 mei 2020", "2020-05-03"),
        ("3 \u043c\u0430\u044f 2020 \u0433.", "2020-05-03"),
        ("3 października 2020", "2020-10-03"),
    ],
)
def test_national_spellings(text, expected):
    assert last_event([text])[0] == expected


@pytest.mark.parametrize("text", ["before 3 mars 2020", "3 jui 2020", "3 mars 2020 10:00 EST"])
def test_words_that_are_not_understood_are_not_dropped(text):
    assert last_event(["2000-01-01", text])[1]["POINTS_SKIPPED"] == 1


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%d.%m.%Y %H:%M",
        "%-m/%-d/%Y %-I:%M:%S %p",
        "%b %-d, %Y",
        "%A, %d %B %Y",
    ],
)
def test_random_dates_agree_with_strptime(pattern):
    seconds = np.random.default_rng(0).uniform(-1e10, 4e9, 3000)
    epoch = datetime.datetime(1970, 1, 1)
    texts = [(epoch + datetime.timedelta(seconds=value)).strftime(pattern) for value in seconds]
    expected = np.array(
        [datetime.datetime.strptime(text, pattern.replace("%-", "%")) for text in texts], "M8[us]"
    )
    for patterns in (DATE_PATTERNS, [from_strptime(pattern)]):
        spelled = spell_out(texts, patterns, lambda: None)
        found = spelled.dates(spelled.order(texts, "t")[0]) + spelled.clock
        np.testing.assert_array_equal(found, expected.astype(np.int64).astype(float))


@pytest.mark.parametrize("seed", range(20))
def test_mangled_text_gives_a_date_or_none(seed):
    random = np.random.default_rng(seed)
    texts = []
    for text in random.choice(
        ["2020-12-31T23:05:07.25+01:00", "12/31/2020 11:05 PM", "Dec 31, 2020"], 200
    ):
        characters = list(text)
        for _ in range(random.integers(1, 4)):
            characters[random.integers(len(characters))] = chr(
                random.choice([0, 9, 45, 48, 57, 58, 255, 0x663, 0x1F600])
            ) * random.choice([0, 1, 1, 2, 500])
        texts.append("".join(characters))
    spelled = spell_out(texts, DATE_PATTERNS, lambda: None)
    try:
        dates = spelled.dates(spelled.order(texts, "t")[0])
    except InputError:
        dates = spelled.dates(False)
    assert np.all(np.isnan(dates) | (np.abs(dates) < 2.6e17))


def test_the_same_in_any_time_zone_locale_and_format(qgis_process, tmp_path):
    # The first is an hour that New York's clocks skip.
    stamps = ["2021-03-14T02:30:00", "2021-05-14T23:30:00", "2021-10-03T02:15:00"]
    table, package = tmp_path / "events.csv", tmp_path / "events.gpkg"
    with table.open("w") as file:
        spelled = (
            datetime.datetime.fromisoformat(stamp).strftime("%b %d, %Y %I:%M %p")
            for stamp in stamps
        )
        csv.writer(file).writerows([("lon", "lat", "t"), *((15, 45, text) for text in spelled)])
    moments = [QDateTime.fromString(stamp, Qt.DateFormat.ISODate) for stamp in stamps]
    points = layer([(15, 45)] * 3, "EPSG:4326", t=moments)
    save(points, package)
    options = {
        "TIME_FIELD": "t",
        "TIME": "2021-10-03 03:00",
        "TIME_BANDWIDTH": 90,
        "RADIUS": 100,
        "PIXEL_SIZE": 20,
    }
    expected = run("temporaldensity", INPUT=points, **options).values
    if not Path("/usr/share/i18n/locales/de_DE").exists() and os.environ.get("CI") != "true":
        pytest.skip("needs the sources of locales")
    subprocess.run(
        ["localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de_DE.UTF-8"], check=True
    )
    german = {"LOCPATH": str(tmp_path), "LC_ALL": "de_DE.UTF-8"}
    cases = [
        ("America/New_York", table, {}),
        ("America/New_York", f"{package}|subset=fid>0", {}),
        ("Australia/Lord_Howe", package, german),
        ("Asia/Kolkata", table, german),
    ]
    for zone, source, locale in cases:
        arguments = [
            f"{name}={value}"
            for name, value in {**options, "INPUT": source, "OUTPUT": tmp_path / "map.tif"}.items()
        ]
        subprocess.run(
            [*qgis_process.argv, "run", "heatfield:temporaldensity", "--", *arguments],
            env={**qgis_process.env, "TZ": zone, **locale},
            check=True,
            stdout=subprocess.DEVNULL,
        )
        np.testing.assert_array_equal(read(tmp_path / "map.tif"), expected)
