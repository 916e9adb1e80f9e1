"""Writing beside the target and moving into place, so that no file is ever half written."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...core import InputError

WRITE_CURE = "check the folder's permissions and free space, and close the file in other programs"


@contextmanager
def staged(target: Path) -> Iterator[Path]:
    """Yield a path to write to; what is written there replaces `target` if no error occurs."""
    folder = None
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix=".heatfield-", dir=target.parent))
        yield folder / target.name
        _publish(folder, target)
    except OSError as error:
        raise InputError(f"Could not write {target} ({error.strerror}); {WRITE_CURE}.") from None
    finally:
        if folder is not None:
            shutil.rmtree(folder, ignore_errors=True)


def _publish(folder: Path, target: Path) -> None:
    # The main file goes first: if it cannot be replaced, the old one keeps its companions.
    (folder / target.name).replace(target)
    for suffix in (".aux.xml", ".ovr", ".msk"):
        target.with_name(target.name + suffix).unlink(missing_ok=True)
    for companion in folder.iterdir():
        companion.replace(target.with_name(companion.name))
