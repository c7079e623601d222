"""Results to look at: one HTML page with a replay and an overview, and still pictures."""

from pathlib import Path
from typing import TYPE_CHECKING

from trwbp_tracker.parameters.config import Config
from trwbp_tracker.report.page import Report
from trwbp_tracker.report.trouble import Trouble

if TYPE_CHECKING:
    from trwbp_tracker.report.overview_picture import OverviewPicture
    from trwbp_tracker.report.truth import TruthCheck

__all__ = ["Report", "Trouble", "report_for"]


def report_for(
    path: Path,
    title: str,
    config: Config,
    trouble: Trouble,
    truth: "TruthCheck | None" = None,
    has_scans: bool = True,
) -> "Report | OverviewPicture":
    """The overview as a picture if `path` ends in .png, and otherwise the page."""
    if path.suffix.lower() != ".png":
        return Report(title, config, trouble, truth, has_scans)
    # Imported late, since Matplotlib is slow to load.
    from trwbp_tracker.report.overview_picture import OverviewPicture

    return OverviewPicture(title, config, trouble, truth)
