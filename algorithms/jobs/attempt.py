"""What surrounds every job: checking destinations, delivering files and failing cleanly."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer

from ...core import InputError
from ..inputs.layers.choice import choose_layer
from ..outputs.destinations.addresses import Address, destination_address, input_addresses
from ..outputs.destinations.checks import check_destinations
from ..outputs.destinations.destination import Destination
from ..outputs.destinations.shown_layers import layers_showing, released
from ..parameters.translation import tr
from ..runtime.data_sets import is_same_file
from ..runtime.delivery import Delivery
from ..runtime.main_thread import on_main_thread
from ..runtime.reporter import Cancelled
from ..runtime.run import Run


def attempt(execute: Callable[[Run, dict[str, Destination]], None], run: Run) -> dict[str, Any]:
    """The job's results, or a QgsProcessingException that says what to do."""
    reporter, delivery = run.reporter, Delivery()
    reporter.settings["ALGORITHM"] = run.algorithm.id()
    try:
        run.parameters = {
            name: choose_layer(reporter, each) for name, each in run.parameters.items()
        }
        outputs = _destinations(run, delivery)
        execute(run, outputs)
        reporter.check_cancelled()
        _publish(delivery, list(outputs.values()), run.context.project())
    except InputError as error:
        message = reporter.labelled(str(error))
    except Cancelled:
        message = tr("Cancelled; no unfinished file was kept.")
    except MemoryError:
        message = tr("There is not enough memory; close other programs or use fewer points.")
    else:
        reporter.feedback.pushInfo(reporter.results["VERDICT"])
        return reporter.results
    finally:
        delivery.discard()
    # Raised out here so that no chain of Python errors reaches the log.
    raise QgsProcessingException(message)


def _destinations(run: Run, delivery: Delivery) -> dict[str, Destination]:
    wanted = {
        name: each for name, each in run.parameters.items() if each.definition.isDestination()
    }
    places = {name: place for name, each in wanted.items() if (place := destination_address(each))}
    if places:
        check_destinations(places, list(input_addresses(run.parameters)), run.context.project())
    styles = {name: place.path.with_suffix(".qml") for name, place in places.items() if place.path}
    main = styles.pop("OUTPUT", Path())
    files = [place.path for place in places.values() if place.path and not place.table]
    return {
        name: Destination(
            each,
            places.get(name),
            delivery,
            run.reporter,
            styles.get(name) == main,
            _joins(places.get(name), files),
        )
        for name, each in wanted.items()
    }


def _joins(place: Address | None, files: list[Path]) -> bool:
    path = place.path if place and place.table else None
    return path is not None and any(is_same_file(path, each) for each in files)


def _publish(delivery: Delivery, outputs: list[Destination], project: QgsProject | None) -> None:
    """Layers that show an earlier result of that name get the new one, in its own style."""
    shown = [(each, layer) for each in outputs for layer in layers_showing(project, each.address)]
    with released([layer for _, layer in shown if not layer.isEditable()]):
        delivery.publish()
    for output, layer in shown:
        if output.dress and isinstance(layer, QgsVectorLayer) == (
            output.parameter.definition.type() == "sink"
        ):
            on_main_thread(partial(output.dress, layer))
