"""Files reach their place together or not at all, on every system."""

import os
import sqlite3
import stat
import string
from contextlib import closing
from pathlib import Path

import pytest

from heatfield.algorithms.runtime import delivery as module
from heatfield.algorithms.runtime.data_sets import contents, is_same_file
from heatfield.algorithms.runtime.delivery import (
    Delivery,
    check_writable,
    held_file,
    nearest_folder,
)
from heatfield.core import InputError

on_windows = pytest.mark.skipif(os.name != "nt", reason="needs Windows")
EARLIER = {"a.shp": "a", "a.dbf": "b", "a.qix": "c", "b.tif": "d", "b.tif.aux.xml": "e"}
LATER = {"a.shp": "new", "a.dbf": "new", "b.tif": "new", "c.html": "new"}


def listing(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "_PAUSES", (0, 0))
    for name, text in EARLIER.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def deliver(folder, last_step=lambda: None):
    delivery = Delivery()
    try:
        for name in ("a.shp", "b.tif", "c.html"):
            with delivery.draft(folder / name) as path:
                path.write_text("new")
                if name == "a.shp":
                    path.with_suffix(".dbf").write_text("new")
        delivery.end_with(last_step)
        delivery.publish()
    finally:
        delivery.discard()


def refuse(*_):
    raise PermissionError(13, "Refused")


def fail_moves(monkeypatch, failing, error=OSError):
    """Make the moves with these numbers fail."""
    replace, moves = Path.replace, []

    def counted(source, destination):
        moves.append(source)
        if len(moves) in failing:
            raise error(5, "Broken")
        return replace(source, destination)

    monkeypatch.setattr(Path, "replace", counted)


def test_a_delivery_replaces_the_files_and_what_described_them(folder):
    deliver(folder)
    assert listing(folder) == LATER


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("failing", range(1, 8))
def test_whichever_move_fails_the_earlier_files_are_back(folder, monkeypatch, failing, has_links):
    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    fail_moves(monkeypatch, [failing])
    with pytest.raises(InputError, match=r"Could not write .*Broken"):
        deliver(folder)
    assert listing(folder) == EARLIER


def test_they_are_back_after_a_last_step_fails(folder):
    with pytest.raises(ZeroDivisionError):
        deliver(folder, lambda: 1 / 0)
    assert listing(folder) == EARLIER


def test_files_that_cannot_be_put_back_are_kept_and_named(folder, monkeypatch):
    with monkeypatch.context() as patch:
        fail_moves(patch, range(2, 99))
        with pytest.raises(InputError, match=r"take them from .*a\.dbf"):
            deliver(folder)
    deliver(folder)
    assert [path.read_text() for path in folder.glob(".*/*/a.dbf")] == ["b"]


def test_a_file_that_is_held_for_a_moment_is_waited_for(folder, monkeypatch):
    fail_moves(monkeypatch, [3, 4], lambda *_: PermissionError())
    deliver(folder)
    assert listing(folder) == LATER


@on_windows
@pytest.mark.parametrize("name", ["a.shp", "a.dbf", "b.tif", "b.tif.aux.xml"])
def test_an_open_file_is_found_first_and_leaves_nothing_behind(folder, name):
    target = folder / ("a.shp" if name.startswith("a") else "b.tif")
    with (folder / name).open():
        assert held_file(target).name == name
        with pytest.raises(InputError, match="Could not write"):
            deliver(folder)
    assert held_file(target) is None
    assert listing(folder) == EARLIER


def test_looking_for_open_files_changes_nothing(folder):
    assert [held_file(folder / name) for name in LATER] == [None] * 4
    check_writable(folder / "new" / "a.tif")
    assert listing(folder) == EARLIER


def test_a_folder_that_refuses_is_asked_once(folder, monkeypatch):
    asked = []
    monkeypatch.setattr(os, "mkdir", lambda *arguments: asked.append(arguments) or refuse())
    monkeypatch.setattr(Path, "mkdir", lambda path, **_: os.mkdir(path))  # noqa: PTH102
    with pytest.raises(InputError, match=r"Refused.*permissions"):
        check_writable(folder / "c.tif")
    assert len(asked) == 1


def test_a_draft_has_the_permissions_of_any_new_folder(folder, monkeypatch):
    """On Windows, Python makes a folder of mode 700 private, and what leaves it stays so."""
    modes, make = [], Path.mkdir
    monkeypatch.setattr(
        Path, "mkdir", lambda path, mode=0o777, **more: modes.append(mode) or make(path, **more)
    )
    (folder / "plain").mkdir()
    with Delivery().draft(folder / "c.tif") as path:
        assert path.parent.stat().st_mode == (folder / "plain").stat().st_mode
    assert len(modes) > 2
    assert set(modes) == {0o777}


def test_a_read_only_file_is_refused(folder):
    (folder / "b.tif").chmod(stat.S_IREAD)
    if os.access(folder / "b.tif", os.W_OK):
        pytest.skip("this user may write anything")
    with pytest.raises(InputError, match="read-only"):
        check_writable(folder / "b.tif")


@on_windows
def test_a_missing_drive():
    drive = next(
        f"{each}:/" for each in string.ascii_uppercase[4:] if not Path(f"{each}:/").exists()
    )
    with pytest.raises(InputError, match=f"no drive or share {drive[:2]}"):
        check_writable(Path(drive, "maps", "a.tif"))


def test_a_share_that_does_not_answer(folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Path, "exists", refuse)
        with pytest.raises(InputError, match="no drive or share"):
            nearest_folder(folder / "a.tif")


def test_a_failed_run_leaves_no_new_folders(folder):
    with pytest.raises(ZeroDivisionError):
        deliver(folder / "new" / "deeper", lambda: 1 / 0)
    assert listing(folder) == EARLIER


@pytest.mark.parametrize("name", ["plain", "50% #1 & más"])
def test_the_tables_of_a_database_are_seen_under_any_name(tmp_path, monkeypatch, name):
    path, connect = tmp_path / f"{name}.gpkg", sqlite3.connect
    with closing(connect(path)) as database:
        database.executescript("CREATE TABLE Roads (a); CREATE TABLE gpkg_extensions (a)")
    # A share's URI has a host, which SQLite refuses.
    monkeypatch.setattr(Path, "as_uri", lambda _: "file://server/share/a.gpkg")
    assert contents(path).tables == {"roads"}


def test_a_database_that_cannot_be_seen_into_is_an_error(tmp_path):
    (tmp_path / "a.gpkg").write_text("encrypted, perhaps" * 20)
    with pytest.raises(InputError, match="left as it is"):
        contents(tmp_path / "a.gpkg")


def test_names_of_one_file(folder):
    assert is_same_file(folder / "x" / ".." / "c.tif", folder / "c.tif")
    assert not is_same_file(folder / "b.tif", folder / "c.tif")
    if os.name == "nt":
        assert is_same_file(folder / "C.TIF", folder / "c.tif")
