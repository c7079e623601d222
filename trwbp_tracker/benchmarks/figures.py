"""The paper's figures, from our own runs."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trwbp_tracker.benchmarks.accuracy import Case, Trials, standard_error
from trwbp_tracker.benchmarks.paper import tracker_step
from trwbp_tracker.benchmarks.quoted import QUOTED
from trwbp_tracker.files import replacing
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.report.picture import draw_ellipses
from trwbp_tracker.simulation.paper import PERIOD, SCANS, simulate_scenario

RHOS = (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


def draw_figures(folder: Path, trials: Trials, config: Config, seed: int) -> list[Path]:
    figures = {
        "tracks.png": _tracks(config, seed),
        "gospa_over_time.png": _over_time(trials, config.filter.rho_phi),
        "gospa_against_rho.png": _against_rho(trials),
    }
    for name, figure in figures.items():
        with replacing(folder / name) as draft:
            figure.savefig(draft, dpi=80)
    return [folder / name for name in figures]


def _tracks(config: Config, seed: int) -> Figure:
    figure = Figure(figsize=(12, 6), layout="constrained")
    for scenario, axes in enumerate(figure.subplots(1, 2), 1):
        step, paths, true_paths = tracker_step(config), defaultdict(list), defaultdict(list)
        for index, scan in enumerate(simulate_scenario(scenario, 0.95, seed)):
            tracks = step(scan)
            for track in tracks:
                paths[track.id].append((track.x, track.y))
            for name, state in zip(scan.ids, scan.states, strict=True):
                true_paths[name].append(state[:2])
            if index == 75:
                draw_ellipses(axes, tracks)
        for path in true_paths.values():
            axes.plot(*np.transpose(path), color="0.75", linewidth=4, zorder=0)
        for path in paths.values():
            axes.plot(*np.transpose(path), color="black", linewidth=0.8)
        title = f"Scenario {scenario}: truth in grey, estimates in black"
        axes.set(title=title, xlabel="x (m)", ylabel="y (m)", aspect="equal")
    return figure


def _over_time(trials: Trials, preset_rho: float) -> Figure:
    figure, panels = _four_panels("Time (s)", "GOSPA of a scan (m)")
    for setting, axes in panels.items():
        for rho in dict.fromkeys((0.15, preset_rho, 1.0, None)):
            per_scan = np.mean([trial.per_scan.sum(1) for trial in trials[Case(*setting, rho)]], 0)
            label = "told the associations" if rho is None else f"rho_phi {rho:g}"
            axes.plot(PERIOD * np.arange(SCANS), per_scan, label=label)
        axes.legend()
    return figure


def _against_rho(trials: Trials) -> Figure:
    figure, panels = _four_panels("rho_phi", "GOSPA of a run (m)")
    for setting, axes in panels.items():
        runs = [trials[Case(*setting, rho)] for rho in RHOS]
        means = [np.mean([trial.gospa for trial in each]) for each in runs]
        axes.errorbar(RHOS, means, [standard_error(each) for each in runs], label="ours")
        best = min(figures[0] for figures in QUOTED[setting].values())
        axes.axhline(best, color="0.4", linestyle="--", label="the paper's best, quoted")
        axes.legend()
    return figure


def _four_panels(x_label: str, y_label: str) -> tuple[Figure, dict[tuple[int, float], Axes]]:
    figure = Figure(figsize=(12, 8), layout="constrained")
    panels = dict(zip(QUOTED, figure.subplots(2, 2).flat, strict=True))
    for (scenario, probability), axes in panels.items():
        axes.set(title=f"Scenario {scenario}, p_D {probability}", xlabel=x_label, ylabel=y_label)
    return figure, panels
