"""Work that only QGIS's main thread may do, asked for by a background task."""

from __future__ import annotations

from concurrent.futures import Future, wait
from typing import Callable

from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QThread, pyqtSignal, pyqtSlot

_PATIENCE = 10.0  # seconds; a script that waits for our task blocks the main thread for good


class _Errand(QObject):
    asked = pyqtSignal()

    def __init__(self, task: Callable[[], None]) -> None:
        super().__init__()
        self._task = task
        self.outcome: Future[None] = Future()

    @pyqtSlot()  # type: ignore[untyped-decorator]
    def carry_out(self) -> None:
        try:
            self._task()
        except Exception as error:  # noqa: BLE001 - raised again on the asking thread
            self.outcome.set_exception(error)
        else:
            self.outcome.set_result(None)
        finally:
            _waiting.discard(self)


_waiting: set[_Errand] = set()


def on_main_thread(task: Callable[[], None]) -> None:
    """Wait for the task. If the main thread stays busy, it does its tasks in order later."""
    main = QCoreApplication.instance().thread()
    if QThread.currentThread() == main:
        task()
        return
    errand = _Errand(task)
    _waiting.add(errand)
    errand.moveToThread(main)
    errand.asked.connect(errand.carry_out, Qt.ConnectionType.QueuedConnection)
    errand.asked.emit()
    if wait([errand.outcome], _PATIENCE).done:
        errand.outcome.result()
