"""What surrounds every job: checking destinations, delivering files and failing cleanly."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from qgis.core import QgsProcessingException

from ...core import InputError
from ..inputs.layers.choice import choose_layers
from ..outputs.destinations.addresses import destination_address
from ..outputs.destinations.checks import check_destinations
from ..outputs.destinations.shown_layers import layers_showing, released
from ..parameters.translation import tr
from ..runtime.main_thread import on_main_thread
from ..runtime.run import Cancelled, Run


def attempt(execute: Callable[[Run], None], run: Run) -> dict[str, Any]:
    """The job's results, or a QgsProcessingException that says what to do."""
    try:
        choose_layers(run)
        check_destinations(run)
        execute(run)
        run.check_cancelled()
        _publish(run)
    except InputError as error:
        message = run.labelled(str(error))
    except Cancelled:
        message = tr("Cancelled; no unfinished file was kept.")
    except MemoryError:
        message = tr("There is not enough memory; close other programs or use fewer points.")
    else:
        run.feedback.pushInfo(run.results["VERDICT"])
        return run.results
    finally:
        run.delivery.discard()
    # Raised out here so that no chain of Python errors reaches the log.
    raise QgsProcessingException(message)


def _publish(run: Run) -> None:
    """Layers that show an earlier result of that name get the new one, in its own style."""
    project = run.context.project()
    names = (each.name() for each in run.algorithm.destinationParameterDefinitions())
    shown = {name: layers_showing(project, destination_address(run, name)) for name in names}
    with released(
        [layer for layers in shown.values() for layer in layers if not layer.isEditable()]
    ):
        run.delivery.publish()
    for name, dress in run.looks.items():
        for layer in shown[name]:
            on_main_thread(partial(dress, layer))
