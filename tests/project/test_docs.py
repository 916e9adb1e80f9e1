"""The manual's snippets run, and its generated page is current.

Every `sh` and `python` block runs. A page's blocks share one folder, in their order, which starts
with a copy of examples. Fence as `console` a command that needs the reader's own file, a
chroot or minutes, or that would run these tests; and as `pycon` Python that cannot stand alone.
"""

import os
import re
import runpy
import shutil
import subprocess
import sys
import textwrap

import pytest
from conftest import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "examples" / "README.md"]
NOT_RUN = ("console", "pycon", "text", "ini", "json", "csv", "")
# Stands in for the Python console of QGIS Desktop.
INSIDE_QGIS = """
import sys
sys.path.append({benchmarks!r})
from harness.application import running_qgis
with running_qgis():
    import processing
    exec({code!r}, {{"processing": processing}})
"""


def blocks(page):
    found = re.findall(r"(?ms)^ *```(\w*)\n(.*?)^ *```$", page.read_text("utf-8"))
    return [(language, textwrap.dedent(code)) for language, code in found]


def command(language, code):
    if language == "sh":
        return ["bash", "-euo", "pipefail", "-c", code]
    assert language == "python", f"a {language} block is neither run nor known to be left out"
    if "processing." in code or "qgis" in code:
        code = INSIDE_QGIS.format(benchmarks=str(ROOT / "benchmarks"), code=code)
    return [sys.executable, "-c", code]


@pytest.fixture
def reader(tmp_path, qgis_process):
    """A folder that looks like a clone, and an environment with Heatfield installed."""
    folder, installed = tmp_path / "clone", tmp_path / "installed"
    shutil.copytree(ROOT / "examples", folder / "examples")
    (folder / "scripts").mkdir()
    installed.mkdir()
    (installed / "heatfield").symlink_to(ROOT)
    # The scripts find the checkout by their own path, so links to them would not do.
    stand_ins = {folder / "scripts" / path.name: path for path in ROOT.glob("scripts/*")}
    stand_ins[installed / "qgis_process"] = qgis_process.argv[0]
    for stand_in, script in stand_ins.items():
        stand_in.write_text(f'#!/bin/sh\nexec "{script}" "$@"\n')
        stand_in.chmod(0o755)
    paths = {
        name: f"{installed}:{os.environ.get(name, '')}".rstrip(":")
        for name in ("PATH", "PYTHONPATH")
    }
    return {"cwd": folder, "env": {**qgis_process.env, **paths}}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_snippets_run(page, reader):
    for language, code in blocks(page):
        if language not in NOT_RUN:
            done = subprocess.run(
                command(language, code), capture_output=True, timeout=600, check=False, **reader
            )
            assert done.returncode == 0, code + (done.stdout + done.stderr).decode()


def test_the_parameters_page_is_current():
    page = runpy.run_path(str(ROOT / "scripts" / "parameters.py"))["page"]()
    assert (ROOT / "docs" / "parameters.md").read_text("utf-8") == page, "run scripts/parameters"
