"""How a run tells what it does and finds, and hears of cancelling. Needs no QGIS."""

from __future__ import annotations

from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any, Callable

from ...core.support import Progress, stage


class Cancelled(Exception):  # noqa: N818 - not an error
    """The user stopped the run."""


@dataclass
class Reporter:
    """`labelled` puts a message in the dialog's words. `settings` become a raster's metadata."""

    feedback: Any
    labelled: Callable[[str], str] = str
    results: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)

    def report(self, name: str, value: Any, message: str | None = None) -> None:
        """Return a value that the run chose or found, and keep it in the raster's metadata."""
        self.results[name] = self.settings[name] = value
        if message:
            self.log(message)

    def log(self, message: str) -> None:
        self.feedback.pushInfo(self.labelled(message))

    def warn(self, message: str) -> None:
        self.feedback.pushWarning(self.labelled(message))

    def muted(self) -> Reporter:
        """For a step that is done again later. It still hears of cancelling."""
        quiet = SimpleNamespace(pushInfo=len, pushWarning=len, isCanceled=self.feedback.isCanceled)
        return Reporter(quiet)

    def conclude(self, verdict: str) -> None:
        """A sentence or two for a report. They end the log, once the files are in place."""
        self.results["VERDICT"] = verdict

    def check_cancelled(self, _share: float = 0.0) -> None:
        """A `Progress` for steps too short to move the bar."""
        if self.feedback.isCanceled():
            raise Cancelled

    def progress(self, start: float, end: float) -> Progress:
        """The callback for the stage between these shares of the run."""

        def advance(share: float) -> None:
            if 100 * share > self.feedback.progress():
                self.feedback.setProgress(100 * share)
            self.check_cancelled()

        return stage(advance, start, end)
