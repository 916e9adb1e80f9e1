"""What surrounds every job: checking destinations, delivering files and failing cleanly."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsProcessingException

from ...core import InputError
from ..inputs.layer_choice import choose_layers
from ..outputs.destinations import check_destinations
from ..run import Cancelled, Run
from ..translation import tr


def attempt(execute: Callable[[Run], None], run: Run) -> dict[str, Any]:
    """The job's results, or a QgsProcessingException that says what to do."""
    try:
        choose_layers(run)
        check_destinations(run)
        execute(run)
        run.check_cancelled()
        run.delivery.publish()
    except InputError as error:
        message = str(error)
    except Cancelled:
        message = tr("Cancelled; no unfinished file was kept.")
    except MemoryError:
        message = tr("There is not enough memory; close other programs or use fewer points.")
    else:
        return run.results
    finally:
        run.delivery.discard()
    # Raised out here so that no chain of Python errors reaches the log.
    raise QgsProcessingException(message)
