"""Workbooks are read on every GDAL, whose settings stay as they were."""

from types import SimpleNamespace

import pytest

gdal = pytest.importorskip("osgeo.gdal")

from heatfield.algorithms.inputs.tables.files import open_table  # noqa: E402
from heatfield.algorithms.inputs.tables.table import Options  # noqa: E402
from heatfield.algorithms.runtime.reporter import Reporter  # noqa: E402


@pytest.mark.parametrize("extension", ["xlsx", "ods"])
def test_a_workbook(tmp_path, extension):
    (tmp_path / "a.csv").write_text("lon,lat,name\n1.5,2,a\n3,4,b\n")
    path = tmp_path / f"a.{extension}"
    gdal.VectorTranslate(str(path), str(tmp_path / "a.csv"), format=extension.upper())
    gdal.SetConfigOption("OGR_XLSX_HEADERS", "FORCE")
    try:
        feedback = SimpleNamespace(pushInfo=print, pushWarning=print, isCanceled=bool)
        with open_table(path, None, Options(Reporter(feedback))) as table:
            assert [table.names, *table.sample] == [
                ["lon", "lat", "name"],
                ["1.5", "2", "a"],
                ["3", "4", "b"],
            ]
        assert gdal.GetConfigOption("OGR_XLSX_HEADERS") == "FORCE"
        assert gdal.GetConfigOption("OGR_ODS_HEADERS") is None
    finally:
        gdal.SetConfigOption("OGR_XLSX_HEADERS", None)
