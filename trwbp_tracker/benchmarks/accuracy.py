"""Monte Carlo trials of the paper's scenarios, and their table."""

import math
import signal
from collections.abc import Sequence
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from trwbp_tracker.benchmarks.floor import ToldFilter
from trwbp_tracker.benchmarks.paper import Trial, run_smoothed_trial, run_trial, score_trial
from trwbp_tracker.benchmarks.quoted import QUOTED
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.simulation.paper import simulate_scenario


class Case(NamedTuple):
    """rho: None for the filter that is told the associations."""

    scenario: int
    detection_probability: float
    rho: float | None
    smoothed: bool = False


Trials = dict[Case, list[Trial]]

_HEADINGS = (
    *("GOSPA", "s.e.", "Localisation", "Missed", "False"),
    *("Id switches", "In 95 % region", "ms a scan"),
)


def run_cases(rhos: Sequence[float], seeds: range, config: Config, jobs: int) -> Trials:
    """Every scenario, for the floor, each of `rhos` and the smoother, on the same seeds."""
    cases = [Case(*setting, rho) for setting in QUOTED for rho in (*rhos, None)]
    cases += [Case(*setting, config.filter.rho_phi, smoothed=True) for setting in QUOTED]
    work = [(case, seed, config) for case in cases for seed in seeds]
    # Ctrl-C reaches the workers too, and only this process should answer it.
    with get_context("spawn").Pool(jobs, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        done = tqdm(pool.imap(_run, work), total=len(work), unit=" runs", disable=None, leave=False)
        trials = list(done)
    return {case: trials[i * len(seeds) : (i + 1) * len(seeds)] for i, case in enumerate(cases)}


def accuracy_rows(
    trials: Trials, setting: tuple[int, float], rhos: Sequence[float]
) -> list[list[str]]:
    """The table of one scenario and p_D, with its headings."""
    rows = [[f"Scenario {setting[0]}, p_D {setting[1]}", *_HEADINGS]]
    for name, (total, *parts) in QUOTED[setting].items():
        rows.append(
            [f"Quoted: {name}", f"{total:.1f}", "", *map("{:.1f}".format, parts), "", "", ""]
        )
    for rho in (*rhos, None):
        name = "Floor: told the associations" if rho is None else f"Ours, rho_phi {rho:g}"
        rows.append([name, *_summary(trials[Case(*setting, rho)])])
    return rows


def smoothed_rows(trials: Trials) -> list[list[str]]:
    """A table of its own, since the paper's rows are filters, which cannot see the future."""
    rows = [
        [f"Scenario {case.scenario}, p_D {case.detection_probability}", *_summary(runs)]
        for case, runs in trials.items()
        if case.smoothed
    ]
    return [["Ours with --smooth, not a filter", *_HEADINGS], *rows]


def standard_error(trials: Sequence[Trial]) -> float:
    if len(trials) < 2:
        return math.nan
    return float(np.std([trial.gospa for trial in trials], ddof=1)) / math.sqrt(len(trials))


def _run(work: tuple[Case, int, Config]) -> Trial:
    (scenario, probability, rho, smoothed), seed, config = work
    if rho is None:
        return score_trial(simulate_scenario(scenario, probability, seed), ToldFilter().step)
    run = run_smoothed_trial if smoothed else run_trial
    return run(scenario, probability, seed, config.updated({"filter.rho_phi": rho}))


def _summary(trials: Sequence[Trial]) -> list[str]:
    def mean(name: str) -> float:
        return float(np.mean([getattr(trial, name) for trial in trials]))

    return [
        f"{mean('gospa'):.1f}",
        f"{standard_error(trials):.1f}".replace("nan", ""),
        *(f"{mean(name):.1f}" for name in ("localisation", "missed", "false", "switches")),
        f"{100 * mean('coverage'):.1f} %",
        f"{1e3 * mean('seconds_per_scan'):.2f}",
    ]
