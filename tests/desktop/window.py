"""Working QGIS Desktop's dialogs from inside, as a user does."""

import time

import processing
from processing.tools.dataobjects import createContext
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QEvent
from qgis.PyQt.QtWidgets import QTextEdit
from qgis.utils import iface


def wait_until(is_done, seconds=40):
    end = time.monotonic() + seconds
    while not is_done():
        assert time.monotonic() < end, "the window did not answer"
        QCoreApplication.processEvents()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.01)


def pause(seconds=0.2):
    end = time.monotonic() + seconds
    wait_until(lambda: time.monotonic() > end)


class Dialog:
    """An algorithm's dialog, opened as the Toolbox opens it."""

    def __init__(self, name):
        self.window = processing.createAlgorithmDialog(f"heatfield:{name}")
        self.window.show()
        pause()
        self.fields = self.window.mainWidget().wrappers

    def fill(self, **values):
        for name, value in values.items():
            self.fields[name].setParameterValue(value, createContext())
        return self

    def run(self):
        """Click Run, and give the results."""
        outcomes = []
        self.window.algorithmFinished.connect(lambda *outcome: outcomes.append(outcome))
        self.window.runButton().click()
        wait_until(lambda: outcomes)
        assert outcomes[0][0], self.log
        return outcomes[0][1]

    @property
    def log(self):
        return self.window.findChild(QTextEdit, "txtLog").toPlainText()

    def close(self):
        self.window.close()
        pause()


def run(name, **values):
    dialog = Dialog(name).fill(**values)
    results = dialog.run()
    dialog.close()
    return results


def layers_of(path):
    layers = QgsProject.instance().mapLayers().values()
    return [layer for layer in layers if layer.source().startswith(str(path))]


def drawn(layer, extent=None):
    """The canvas with only that layer."""
    canvas = iface.mapCanvas()
    canvas.setLayers([layer])
    canvas.setDestinationCrs(layer.crs())
    canvas.setExtent(extent or layer.extent())
    canvas.refresh()
    pause()
    wait_until(lambda: not canvas.isDrawing())
    pause()
    return canvas.grab().toImage()
