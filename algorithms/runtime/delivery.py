"""Writing beside the target and moving into place, so that no file is ever half written."""

from __future__ import annotations

import gc
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Callable

from ...core import InputError
from .data_sets import is_file, is_same_file, members

WRITE_CURE = "check the folder's permissions and free space, and close the file in other programs"
_DRAFT = ".unfinished"
_EARLIER = "earlier"
_PAUSES = (0.05, 0.2, 0.5)  # seconds; a virus scanner holds a new file for a moment

Move = tuple[Path, Path]


class Delivery:
    """The files of one run. None replaces its target until all are whole."""

    def __init__(self) -> None:
        self._drafts: list[tuple[Path, Path]] = []
        self._last_steps: list[Callable[[], None]] = []
        self._scratch: list[Path] = []
        self._new_parents: list[Path] = []

    @contextmanager
    def draft(self, target: Path) -> Iterator[Path]:
        """Yield a path to write to. Other files made beside it are delivered too."""
        with self.trial(target) as path:
            self._drafts.append((path.parent, target.resolve()))
            yield path

    @contextmanager
    def trial(self, target: Path) -> Iterator[Path]:
        """Yield a path beside the target for a file that is never delivered."""
        with _as_message(target):
            target = target.resolve()  # a link keeps pointing at the result
            known = nearest_folder(target)
            self._new_parents += [parent for parent in target.parents if known in parent.parents]
            target.parent.mkdir(parents=True, exist_ok=True)
            self._clear_abandoned(target)
            self._scratch.append(_new_folder(target.parent, target))
            yield self._scratch[-1] / target.name

    def has_draft(self, target: Path) -> bool:
        return any(is_same_file(target, other) for _, other in self._drafts)

    def end_with(self, step: Callable[[], None]) -> None:
        """Hold back a change that cannot be undone until the files are in place."""
        self._last_steps.append(step)

    def publish(self) -> None:
        """Move every draft into place; if anything fails, put the earlier files back."""
        moves: list[Move] = []
        try:
            for folder, target in self._drafts:
                with _as_message(target):
                    _publish(folder, target, moves)
            for step in self._last_steps:
                step()
        except BaseException:
            self._undo(moves)
            raise

    def discard(self) -> None:
        for folder in self._scratch:
            _remove(folder)
        for folder in sorted(self._new_parents, reverse=True):
            with suppress(OSError):  # it holds a result
                folder.rmdir()

    def _undo(self, moves: list[Move]) -> None:
        stranded = []
        for source, destination in reversed(moves):
            try:
                _move(destination, source)
            except OSError:
                if destination.parent.name == _EARLIER:
                    stranded.append(destination)
        if stranded:
            kept = {path.parents[1] for path in stranded}
            self._scratch = [folder for folder in self._scratch if folder not in kept]
            raise InputError(
                "The run failed, and not every earlier file could be put back; close them in "
                f"other programs and take them from {', '.join(map(str, stranded))}."
            ) from None

    def _clear_abandoned(self, target: Path) -> None:
        """Remove what a killed run left, unless it had begun to move earlier files there."""
        for left in target.parent.glob(f".*{_DRAFT}-*"):
            is_alike = left.name.startswith(_prefix(target)) and left not in self._scratch
            if is_alike and (left / target.name).exists() and not any(left.glob(f"{_EARLIER}/*")):
                shutil.rmtree(left, ignore_errors=True)


def check_writable(target: Path) -> None:
    """Refuse a place where no file can be made."""
    with _as_message(target):
        target = target.resolve()
        if is_file(target) and not os.access(target, os.W_OK):
            raise InputError(f"{target} is read-only; choose another name, or make it writable.")
        _new_folder(nearest_folder(target), target).rmdir()


def held_file(target: Path) -> Path | None:
    """A file that would have to go but is open, which on Windows keeps it from being moved."""
    if not is_file(target):
        return None
    target = target.resolve()
    for path in filter(is_file, [*members(target), *_describing(target)]):
        try:
            _move(path, path)
        except PermissionError:
            return path
        except OSError:  # a file system that renames no file to its own name
            continue
    return None


def nearest_folder(target: Path) -> Path:
    """The closest of the target's parents that exists."""
    for parent in target.parents:
        with suppress(OSError):  # Windows raises for a share that does not answer
            if parent.exists():
                return parent
    raise InputError(
        f"Could not write {target}, as there is no drive or share {target.anchor}; connect it, or "
        "choose another folder."
    )


def is_raster_style(path: Path) -> bool:
    return path.is_file() and b"<rasterrenderer" in path.read_bytes()


@contextmanager
def _as_message(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"Could not write {target} ({cause}); {WRITE_CURE}.") from None


def _prefix(target: Path) -> str:
    # Without the extension's dot, or GDAL would take the folder for a zip.
    return f".{target.name[:40].replace('.', '_')}{_DRAFT}-"


def _new_folder(parent: Path, target: Path) -> Path:
    """Not by `mkdtemp`, which on Windows retries a refusal and makes what it holds private."""
    folder = parent / (_prefix(target) + secrets.token_hex(4))
    folder.mkdir()
    return folder


def _remove(folder: Path) -> None:
    for pause in _PAUSES:
        shutil.rmtree(folder, ignore_errors=True)
        if not os.path.lexists(folder):
            return
        gc.collect()  # a failure's traceback may be all that keeps a file open
        time.sleep(pause)
    shutil.rmtree(folder, ignore_errors=True)


def _move(source: Path, destination: Path) -> None:
    for pause in _PAUSES:
        with suppress(PermissionError):
            source.replace(destination)
            return
        time.sleep(pause)
    source.replace(destination)


def _publish(folder: Path, target: Path, moves: list[Move]) -> None:
    def move(source: Path, destination: Path) -> None:
        _move(source, destination)
        moves.append((source, destination))

    companions = [path.name for path in folder.iterdir() if path.name != target.name]
    earlier = folder / _EARLIER
    earlier.mkdir()
    for stale in sorted({*_describing(target), *map(target.with_name, companions)}):
        if stale.is_file():
            move(stale, earlier / stale.name)
    # Where it can, the earlier file stays in place until the one step that replaces it; a second
    # link to it lets that step be undone.
    if target.is_file() and _linked(target, earlier / target.name):
        _move(folder / target.name, target)
        moves.append((target, earlier / target.name))
    else:
        if target.is_file():
            move(target, earlier / target.name)
        move(folder / target.name, target)
    for name in companions:
        move(folder / name, target.with_name(name))


def _linked(source: Path, link: Path) -> bool:
    if os.name == "nt":  # a link to an open file could not be removed again
        return False
    try:
        os.link(source, link)
    except OSError:  # some file systems have no hard links
        return False
    return True


def _describing(target: Path) -> list[Path]:
    """Files that describe whatever has the target's name, and would misdescribe a new one."""
    appended = (".aux.xml", ".ovr", ".ovr.aux.xml", ".msk", ".aux", ".qml", "-wal", "-shm")
    paths = [target.with_name(target.name + suffix) for suffix in appended]
    own = {
        ".shp": (".qix", ".sbn", ".sbx", ".prj", ".qpj"),
        ".tif": (".tfw", ".aux", ".rrd"),
        ".img": (".rrd",),
        ".csv": (".csvt",),
    }
    paths += map(target.with_suffix, own.get(target.suffix.lower(), ()))
    # These go by the stem alone, so they may belong to another data set of that name.
    shared = {target.with_suffix(suffix) for suffix in (".qml", ".prj")}
    namesakes = {path for path in target.parent.iterdir() if path.stem == target.stem}
    if target.exists() and namesakes <= {target, *shared, *paths}:
        paths += [path for path in shared if path.suffix == ".prj" or is_raster_style(path)]
    return paths
