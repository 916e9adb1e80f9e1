"""Random tables in random dialects read back, and mangled ones fail clearly."""

import csv
import io
import random

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from test_tables import FORMS, points, workbook, write, zipped

from heatfield.algorithms.inputs.tables import decoding
from heatfield.algorithms.inputs.tables.regular import regular_cells
from heatfield.algorithms.inputs.text.numbers import NumberColumn, to_numbers


@pytest.mark.parametrize("seed", range(40))
def test_random_table_reads_back(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK", 700)  # so that rows and quotes straddle blocks
    dice = random.Random(seed)
    letters, mark = dice.choice(["abé", "ab é,;|\t\"'\n"]), dice.choice(".,")
    rows = [
        [
            round(dice.uniform(-180, 180), 4),
            round(dice.uniform(-90, 90), 4),
            f"0{dice.randrange(99)}",
            "a" + "".join(dice.choices(letters, k=dice.randrange(12))) + "z",
            dice.randrange(-9999, 9999),
        ]
        for _ in range(dice.randrange(2, 300))
    ]
    order, buffer = dice.sample(range(5), 5), io.StringIO()
    writer = csv.writer(
        buffer,
        delimiter=dice.choice(",;|\t"),
        lineterminator=dice.choice(["\n", "\r\n"]),
        quoting=dice.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )
    writer.writerows([["A title"], []][: dice.randrange(3)])
    names = ["Lon", "LAT", "code", "note", "count"]
    for row in [names, *rows]:
        writer.writerow([str(row[index]).replace(".", mark) for index in order])
    content = buffer.getvalue().encode(dice.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    result, _ = points(write(tmp_path, content))
    features = list(result.getFeatures())
    assert [[feature[name] for name in names] for feature in features] == rows
    assert [list(feature.geometry().asPoint()) for feature in features] == [r[:2] for r in rows]


@pytest.mark.parametrize("seed", range(8))
def test_mangled_bytes_give_a_result_or_a_clear_error(seed, tmp_path):
    dice = random.Random(seed)
    files = [
        write(tmp_path, content, f"{index}.csv") for index, content in enumerate(FORMS.values())
    ]
    files += [zipped(tmp_path, {"a.csv": FORMS["title"]})] * 8
    files += [workbook(tmp_path / "a.xlsx"), workbook(tmp_path / "a.ods")] * 2
    for path in files:
        data = bytearray(path.read_bytes())
        for _ in range(dice.randrange(1, 5)):
            at = dice.randrange(len(data))
            data[at : at + 1] = dice.choice(
                [dice.randbytes(1), dice.randbytes(1), b'"', b"\0", b""]
            )
        message = ""
        try:
            points(write(tmp_path, bytes(data), f"mangled{path.suffix}"))
        except QgsProcessingException as error:
            message = str(error)
        assert "Traceback" not in message


@pytest.mark.parametrize(
    ("chunks", "expected"),
    [
        ([["1.234"], ["1,5"]], [1234, 1.5]),
        ([["1,5"], ["1.234"]], [1.5, 1234]),
        ([["1.5", "NA"], ["1,234"]], [1.5, np.nan, 1234]),
        ([["7"], ["1.234"]], [7, 1.234]),
    ],
)
def test_separator_is_decided_across_chunks(chunks, expected):
    column = NumberColumn(None)
    packed = np.concatenate([column.pack(chunk) for chunk in chunks])
    numbers = to_numbers(packed, "w", None, lambda: None, column.proven)
    np.testing.assert_array_equal(numbers.values, expected)


def test_the_fast_split_agrees_with_the_csv_module_or_declines():
    dice, accepted = random.Random(1), 0
    for _ in range(4000):
        cells = ["".join(dice.choices('aé ,"\n', k=dice.randrange(4))) for _ in range(6)]
        buffer = io.StringIO()
        quoting = dice.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(buffer, lineterminator="\n", quoting=quoting).writerows([cells[:3], cells[3:]])
        text = buffer.getvalue()
        at = dice.randrange(len(text))
        text = text[:at] + dice.choice(["", "", '"', ",", " "]) + text[at:]
        found = regular_cells(text, ",", 3)
        if found is not None:
            accepted += 1
            rows = list(csv.reader(io.StringIO(text), strict=True))
            assert [found[:3], found[3:]] == rows
    assert accepted > 1500
