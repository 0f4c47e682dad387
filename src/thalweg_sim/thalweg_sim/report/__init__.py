"""One self-contained HTML page that replays a run."""

from thalweg_sim.report.page import write_report

__all__ = ["write_report"]
