"""Scores on randomised simulated scenes, pooled and by factor.

python benchmarks/randomised.py [--first SEED] [--count N] [--cache FOLDER] [-p NAME:=VALUE]
"""

import argparse
import hashlib
import os
import pickle
import sys
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.extend(str(Path(__file__).parents[1] / folder) for folder in ("test", "."))

import numpy as np
from support.scoring import run_scene
from tqdm import tqdm

from training import worlds
from training.worlds.scenes import FIRST_HELD_OUT_SEED, random_scene
from trwbp_tracker import load_config, simulation
from trwbp_tracker.commands.tables import format_table
from trwbp_tracker.files import replacing
from trwbp_tracker.parameters.syntax import parse_assignment
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.tracks import CLASSES

# m outside an object's box within which a track matches it, and s before anything is required.
MARGINS, WARM_UP = {"tracker": 0.5, "indoor": 0.25}, 1.0
HEADINGS = [
    *("Scenes", "Required", "MOTA", "IDF1", "Missed", "False", "Switches", "False ids"),
    *("Delay (s)", "Never", "Class", "Heading", "Velocity (m/s)"),
]
LEGEND = """\
False ids: tracks that never followed a mover. Delay: median time to an object's first report.
Never: objects in view for a second and not reported. Class, Heading: share of the matched
sightings with the right class, and within 20 degrees."""


def frames_of(drawn, cache=None):
    """A scene's frames. The cache is keyed by the simulator's source, so it is never stale."""
    if cache is None:
        return drawn.frames()
    folders = Path(simulation.__file__).parent, Path(worlds.__file__).parent
    sources = sorted(path for folder in folders for path in folder.glob("*.py"))
    version = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]
    path = cache / f"{version}_{drawn.seed}.pickle"
    if path.exists():
        return pickle.loads(path.read_bytes())
    frames = [replace(each, origins=each.origins.astype(np.uint16)) for each in drawn.frames()]
    cache.mkdir(parents=True, exist_ok=True)
    for stale in cache.glob(f"{'[0-9a-f]' * 8}_{drawn.seed}.pickle"):
        stale.unlink(missing_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(pickle.dumps(frames))
    return frames


def measure(drawn, changes=None, cache=None):
    """What is pooled, of one scene."""
    process = Pipeline(load_config(drawn.preset, changes or {})).process
    run = run_scene(frames_of(drawn, cache), process, MARGINS[drawn.preset], WARM_UP)
    true_ids = {match.track.id for matches in run.matches.values() for match in matches}
    return SimpleNamespace(
        seed=drawn.seed,
        factors={"preset": drawn.preset, **drawn.factors},
        scores=run.scores,
        errors=run.scores.missed + run.scores.false + run.scores.switches,
        false_ids=len({track.id for _, track in run.false_tracks} - true_ids),
        delays=list(run.delays.values()),
        confusion=run.confusion,
    )


def pooled(outcomes):
    """A row under HEADINGS. Counts are summed before any ratio is taken."""
    names = "required", "missed", "false", "switches", "idf1", "velocity_error", "heading_accuracy"
    table = np.array([[getattr(each.scores, name) or 0 for name in names] for each in outcomes])
    required, missed, false, switches, idf1, velocity, heading = table.T
    found = required - missed
    delays = np.concatenate([each.delays for each in outcomes])
    confusion = sum(each.confusion for each in outcomes)
    return [
        str(len(outcomes)),
        f"{required.sum():.0f}",
        ratio((found - false - switches).sum(), required.sum(), 3),
        ratio(idf1 @ (required + found + false), (required + found + false).sum(), 3),
        *(f"{counts.sum():.0f}" for counts in (missed, false, switches)),
        str(sum(each.false_ids for each in outcomes)),
        f"{np.median(delays):.2f}" if len(delays) else "",
        f"{np.isinf(delays).sum()} of {len(delays)}",
        ratio(confusion.trace(), confusion.sum()),
        ratio(heading @ found, found.sum()),
        ratio(velocity @ found, found.sum()),
    ]


def ratio(part, whole, digits=2):
    return f"{part / whole:.{digits}f}" if whole else ""


def tables(outcomes, worst):
    rows = [["", *HEADINGS], ["all", *pooled(outcomes)]]
    for factor in outcomes[0].factors:
        for level in sorted({each.factors[factor] for each in outcomes}):
            chosen = [each for each in outcomes if each.factors[factor] == level]
            rows.append([f"{factor}: {level}", *pooled(chosen)])
    yield rows
    confusion = sum(each.confusion for each in outcomes)
    rows = [[name, *map(str, row)] for name, row in zip(CLASSES, confusion, strict=True)]
    yield [["True class, reported as", *CLASSES], *rows]
    rows = [
        [f"{each.seed}: {', '.join(each.factors.values())}", *pooled([each])[1:8]]
        for each in sorted(outcomes, key=lambda each: -each.errors)[:worst]
    ]
    yield [["Seeds with the most errors", *HEADINGS[1:8]], *rows]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=FIRST_HELD_OUT_SEED, help="tune below 1000")
    parser.add_argument("--count", type=int, default=200, help="of seeds")
    parser.add_argument("--cache", type=Path, metavar="FOLDER", help="keeps simulated frames")
    parser.add_argument("--worst", type=int, default=10, help="how many seeds to list")
    parser.add_argument(
        "--only", action="append", default=[], metavar="LEVEL", help="such as snow; may be repeated"
    )
    parser.add_argument("-p", "--param", action="append", default=[], metavar="NAME:=VALUE")
    args = parser.parse_args()
    changes, outcomes = dict(map(parse_assignment, args.param)), []
    for seed in tqdm(range(args.first, args.first + args.count), disable=None, leave=False):
        drawn = random_scene(seed)
        if {drawn.preset, *drawn.factors.values()}.issuperset(args.only):
            outcomes.append(measure(drawn, changes, args.cache))
    if not outcomes:
        parser.error("no scene among these seeds has every level of --only")
    for rows in tables(outcomes, args.worst):
        print(format_table(rows), end="\n\n")
    print(f"{LEGEND}\n{time.process_time():.0f} s of CPU.")


if __name__ == "__main__":
    main()
