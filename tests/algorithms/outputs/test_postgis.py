"""Tables on a real PostGIS server, which the tests start on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import pytest
from helpers import cloud, layer, run, save
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsVectorLayer

POSITIONS, VALUES = cloud(30)
idw = partial(run, "idw", VALUE_FIELD="v", PIXEL_SIZE=50)


@pytest.fixture(scope="module")
def server():
    """The part of an address that leads to a new database, with the table `samples`."""
    found = sorted(Path("/usr/share/postgresql").glob("*/extension/postgis.control"))
    if not found:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("needs Debian's postgresql-postgis")
    programs, folder = Path("/usr/lib/postgresql", found[-1].parts[4], "bin"), tempfile.mkdtemp()
    user = "postgres" if os.geteuid() == 0 else None  # the server refuses to be root
    if user:
        shutil.chown(folder, user)

    def call(program, *arguments):
        quiet = {"stdout": subprocess.DEVNULL, "env": {"LC_ALL": "C.UTF-8"}}
        subprocess.run([programs / program, *arguments], user=user, cwd=folder, check=True, **quiet)

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    call("initdb", "--no-sync", "--auth=trust", "--username=tester", "data")
    options = f"-h 127.0.0.1 -p {port} -k {folder}"
    call("pg_ctl", "start", "--wait", "-D", "data", "-l", "log", "-o", options)
    try:
        statements = "CREATE EXTENSION postgis; CREATE SCHEMA other"
        call("psql", "-h", folder, "-p", port, "-U", "tester", "-c", statements, "postgres")
        address = f"dbname='postgres' host=127.0.0.1 port={port} user='tester'"
        source = save(layer(POSITIONS, v=VALUES), Path(folder, "samples.gpkg"))
        gdal.VectorTranslate(f"PG:{address}", source, format="PostgreSQL")
        yield address
    finally:
        call("pg_ctl", "stop", "--mode=immediate", "-D", "data")
        shutil.rmtree(folder)


def loaded(server, table):
    return QgsVectorLayer(f"{server} key='fid' table={table} (geom)", "samples", "postgres")


@pytest.mark.parametrize("reader", ["table", "query", "ogr"])
@pytest.mark.parametrize(
    "target",
    [
        'postgres://{} table="public"."samples" (geom)',
        'postgis:{} table="samples" (geom)',
        'postgres://{} sslmode=disable table="public"."samples" (geom)',
    ],
)
def test_the_input_s_own_table_is_refused(server, reader, target):
    source = {
        "table": lambda: loaded(server, '"public"."samples"'),
        "query": lambda: loaded(server, '"(SELECT * FROM samples WHERE v > 1)"'),
        "ogr": lambda: QgsVectorLayer(f"PG:{server}|layername=samples"),
    }[reader]()
    assert source.isValid()
    alias = server.replace("127.0.0.1", "localhost") if "sslmode" in target else server
    with pytest.raises(QgsProcessingException, match="write over INPUT"):
        idw(INPUT=source, OUTPUT_RESIDUALS=target.format(alias))
    assert sorted(each["v"] for each in loaded(server, "samples").getFeatures()) == sorted(VALUES)


@pytest.mark.parametrize("table", ['"public"."errors"', '"other"."samples"'])
def test_another_table_is_written(server, table):
    source, target = loaded(server, '"public"."samples"'), f"{server} table={table} (geom)"
    idw(INPUT=source, OUTPUT_RESIDUALS=f"postgres://{target}")
    written = QgsVectorLayer(target, "errors", "postgres")
    assert sorted(each["observed"] for each in written.getFeatures()) == sorted(VALUES)
