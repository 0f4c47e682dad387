"""Putting a run's data, the style and the script into one page."""

import html
import json
from pathlib import Path
from string import Template

from thalweg.files.atomic import write_atomically
from thalweg.files.text import FileName
from thalweg_sim.judging.judge import Result
from thalweg_sim.scenarios.metric_names import METRICS
from thalweg_web.drawing.inline import inline_script, inline_style
from thalweg_web.report.replay import replay_data

_FOLDER = Path(__file__).parent


def write_report(result: Result, path: FileName) -> None:
    """The result must come from a detailed recording."""
    trial, setup = result.trial, result.trial.scenario.setup
    facts = (
        f"robot {trial.robot.name}",
        f"controller {setup.controller}",
        f"seed {trial.seed}",
        f"{result.recording.times[-1]:.1f} s simulated in {result.wall_seconds:.1f} s",
    )
    code = f" (code {result.error_code})" if result.error_code else ""
    text = {
        "title": trial.scenario.name,
        "description": setup.description,
        "verdict": "Succeeded" if result.success else "Failed",
        "reason": result.reason + code,
        "facts": " · ".join(facts),
    }
    page = Template((_FOLDER / "page.html").read_text(encoding="utf-8")).substitute(
        {key: html.escape(value) for key, value in text.items()},
        metrics="".join(_metric_row(result, name) for name in result.metrics),
        style=inline_style(_FOLDER / "page.css"),
        script=inline_script(_FOLDER / "page.js"),
        # With no < in it, no name from a user's file can close the script element.
        data=json.dumps(replay_data(result), separators=(",", ":")).replace("<", "\\u003c"),
    )
    write_atomically(path, page.encode(errors="replace"))


def _metric_row(result: Result, name: str) -> str:
    value, threshold = result.metrics[name], result.trial.scenario.setup.success.get(name)
    bounds = [("≥", threshold.min), ("≤", threshold.max)] if threshold else [("≤", 0)] * (name == "contacts")
    limit = ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if abs(bound) < 1e300)
    missed = any(value < bound if sign == "≥" else value > bound for sign, bound in bounds)
    cells = (name, f"{value:.4f}".rstrip("0").rstrip("."), limit, METRICS.get(name, ""))
    row = "".join(f"<td>{html.escape(cell)}</td>" for cell in cells)
    return f'<tr class="{"missed" if missed else ""}">{row}</tr>'
