"""The kriging report: one HTML file that needs nothing else."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from html import escape

import numpy as np

from ....core.interpolate import Kriging, Validation, Variogram
from ....core.support import run_aside
from ...inputs.survey import SurveyInput
from ...runtime.wording import figure, length
from ..destinations.destination import Destination
from .charts import Chart

AT_LIMIT = (
    "The range is only at the limit of the fit: the samples still grow less alike at the longest "
    "distances, so do not quote it as a finding."
)
TRANSFORM_NAMES = {"none": "none", "log": "logarithm", "sqrt": "square root"}
_NAMES = {"matern32": "Matérn 3/2", "matern52": "Matérn 5/2"}
_STYLE = (
    "body{font:15px/1.45 sans-serif;color:#222;max-width:980px;margin:2em auto;padding:0 1em}"
    "section{display:inline-block;vertical-align:top;width:470px;max-width:100%}"
    "section p{padding-right:1.5em}svg{max-width:100%;height:auto}table{border-collapse:collapse}"
    "td,th{padding:3px 18px 3px 0;text-align:left;border-bottom:1px solid #ddd}"
    ".warning{background:#fff3cd;padding:.5em 1em}.verdict{font-size:1.25em}"
    ".chosen{font-weight:bold;background:#e3f0e8}"
)


def model_name(variogram: Variogram) -> str:
    return _NAMES.get(variogram.model, variogram.model.capitalize())


def write_report(
    output: Destination, kriging: Kriging, survey: SurveyInput, plain: Validation | None
) -> None:
    """`plain` is the validation without the covariates, if there are any."""
    reporter, title = output.reporter, escape(f"Kriging of {survey.field} in {survey.title}")
    sections = {
        "Variogram": run_aside(lambda: _variogram_chart(kriging, survey), reporter.check_cancelled),
        "Predicted against observed": _validation_chart(kriging.validation, survey.field),
        "Figures": _figures(kriging, survey, plain),
        "Models tried": _trials(kriging),
    }
    warnings = [*kriging.warnings, *[AT_LIMIT] * kriging.is_range_at_limit]
    page = [
        f'<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>{title}</title>',
        f"<style>{_STYLE}</style></head><body><h1>{title}</h1>",
        f'<p class="verdict">{escape(reporter.results["VERDICT"])}</p>',
        *(f'<p class="warning">{escape(reporter.labelled(warning))}</p>' for warning in warnings),
        *(f"<section><h2>{name}</h2>{body}</section>" for name, body in sections.items() if body),
        "</body></html>\n",
    ]
    output.write_file(lambda draft: draft.write_text("\n".join(page), encoding="utf-8"))


def _variogram_chart(kriging: Kriging, survey: SurveyInput) -> str:
    if len(kriging.samples) < 2:
        return ""
    variogram, unit = kriging.variogram, survey.system.unit
    sample = kriging.problem.binned(variogram.angle, variogram.ratio)
    lags = np.linspace(1e-9, 1.05, 120) * sample.distances[-1]
    top = 1.08 * max(sample.semivariances.max(), variogram(lags).max()) or 1.0
    distance = "Distance" if variogram.ratio == 1 else "Distance, scaled to the major axis"
    subject = {"log": "ln({})", "sqrt": "√({})"}.get(kriging.transform.name, "{}").format(
        survey.field
    )
    subject += ", less its trend" * bool(kriging.covariates.kept or kriging.settings.has_drift)
    titles = f"{distance} ({survey.system.unit_name})", f"Semivariance of {subject}"
    chart = Chart(titles, (0.0, lags[-1] / unit), (0.0, top))
    chart.dots(
        sample.distances / unit,
        sample.semivariances,
        2 + 4 * np.sqrt(sample.pairs / sample.pairs.max()),
    )
    chart.line(lags / unit, variogram(lags))
    note = "Larger dots hold more pairs of samples; the line is the model."
    if kriging.trials:
        note += " Short distances decide a prediction, so it may leave the far dots."
    return f"{chart.svg()}<p>{note}</p>"


def _validation_chart(validation: Validation, field: str) -> str:
    shown = np.flatnonzero(np.isfinite(validation.predicted))[:2000]
    if not len(shown):
        return ""
    both = np.array([validation.samples.values[shown], validation.predicted[shown]])
    margin = max(0.04 * float(np.ptp(both)), 1e-6 * float(np.abs(both).max())) or 1.0
    limits = float(both.min()) - margin, float(both.max()) + margin
    chart = Chart((f"Observed {field}", "Predicted from the other samples"), limits, limits)
    chart.dots(both[0], both[1], 3.0)
    chart.line(np.array(limits), np.array(limits))
    return (
        f"{chart.svg()}<p>Each sample is left out in turn. Perfect predictions lie on the line.</p>"
    )


def _figures(kriging: Kriging, survey: SurveyInput, plain: Validation | None) -> str:
    variogram, system, settings = kriging.variogram, survey.system, kriging.settings
    rows = {
        "Samples": f"{len(kriging.samples):,}, at most {kriging.neighbourhood.most:,} for a cell",
        "Model": model_name(variogram),
        "Nugget": figure(variogram.nugget, 4),
        "Partial sill": figure(variogram.partial_sill, 4),
        "Range": length(variogram.range / system.unit, system.unit_name)
        + " (at its limit)" * kriging.is_range_at_limit,
        "Anisotropy": _anisotropy(variogram),
        "Drift": "linear" if settings.has_drift else "constant",
        "Transform": TRANSFORM_NAMES[kriging.transform.name],
    }
    labels = ("Leave-one-out RMSE", "Mean absolute error", "Bias (predicted − observed)")
    for label, value in zip(labels, kriging.validation.figures().values()):
        rows[label] = "unknown" if value is None else figure(value, 4)
    if plain is not None:
        names, without = kriging.covariates.names, plain.figures()["rmse"]
        rows["Covariates"] = ", ".join(names[index] for index in kriging.covariates.kept)
        rows["RMSE without them"] = "unknown" if without is None else figure(without, 4)
    return _table((), rows.items())


def _trials(kriging: Kriging) -> str:
    if not kriging.trials:
        return ""
    used = kriging.variogram
    # Its nugget may have been raised since.
    alike = [replace(trial.variogram, nugget=used.nugget) == used for trial in kriging.trials]
    chosen = int(np.argmax(alike))
    rows = (
        (
            model_name(trial.variogram) + " (chosen)" * (index == chosen),
            _anisotropy(trial.variogram),
            f"{trial.rmse:.4g}",
            f"{trial.losses.mean():.3f}",
        )
        for index, trial in enumerate(kriging.trials)
    )
    note = "The simplest model whose loss is not clearly above the lowest is used."
    if kriging.transform.name != "none":
        note += f" These errors are those of the {TRANSFORM_NAMES[kriging.transform.name]}s."
    return _table(("Model", "Anisotropy", "RMSE", "Loss"), rows, chosen) + f"<p>{note}</p>"


def _anisotropy(variogram: Variogram) -> str:
    return (
        "none" if variogram.ratio == 1 else f"{variogram.angle:.0f}°, ratio {variogram.ratio:.2f}"
    )


def _table(head: tuple[str, ...], rows: Iterable[tuple[str, ...]], marked: int = -1) -> str:
    def line(cells: tuple[str, ...], tag: str, is_marked: bool = False) -> str:
        start = '<tr class="chosen">' if is_marked else "<tr>"
        return start + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line(row, "td", index == marked) for index, row in enumerate(rows))
    return f"<table>{line(head, 'th') if head else ''}{body}</table>"
