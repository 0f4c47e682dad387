"""One self-contained HTML page that replays a run."""

from thalweg_web.report.page import write_report

__all__ = ["write_report"]
