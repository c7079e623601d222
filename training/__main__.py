"""Make all the weights, from simulation and from real recordings, or adapt the shipped ones."""

import argparse
import hashlib
import logging
import os
import shutil
import sys
import tempfile
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

# Each network has a process and a core to itself.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

from training.adapt import adapt, table_of
from training.manifest import described, layout_of, provenance, write_manifest
from training.recordings.labels import labelled
from training.recordings.listing import read_listing
from training.stages import Run, label, train
from trwbp_tracker.common.process import tune_memory
from trwbp_tracker.detection.inputs import CLOUD, FLAT
from trwbp_tracker.detection.weights import WEIGHTS
from trwbp_tracker.errors import InputError

MODELS = FLAT, CLOUD
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "trwbp_tracker/stages").expanduser()
# Seconds of a sensor's scans that are enough to learn from and to hold some back.
LEAST_SECONDS = 5.0


def make_weights(args: argparse.Namespace, pool: Executor) -> None:
    recordings = read_listing(args.recordings, args.data) if args.recordings else []
    key = hashlib.sha256(repr((recordings, args.seed, args.share)).encode()).hexdigest()[:12]
    run = Run(recordings, args.seed, args.share, args.cache / key)
    for folder in (run.cache, args.output):
        folder.mkdir(parents=True, exist_ok=True)
    logging.info(f"Stages are kept in {run.cache}. Delete it to start afresh.")
    list(pool.map(partial(label, run), range(len(recordings))))
    stages = zip(MODELS, list(pool.map(partial(train, run), MODELS)), strict=True)
    for path in run.cache.glob("*.npz"):
        shutil.copyfile(path, args.output / path.name)
    manifest = {"seed": run.seed, "share": run.share, "recordings": described(recordings)}
    manifest |= {model.name: made | {"inputs": layout_of(model)} for model, made in stages}
    write_manifest(args.output, manifest)


def adapt_weights(args: argparse.Namespace, pool: Executor) -> None:
    listing = read_listing(args.recordings, args.data)
    if args.output.resolve() == WEIGHTS.resolve():
        raise InputError(f"{args.output} holds the shipped weights; name another folder")
    args.output.mkdir(parents=True, exist_ok=True)
    recordings = []
    for listed, sensors in zip(listing, pool.map(labelled, listing), strict=True):
        if (
            min((s.moments[-1].time - s.moments[0].time for s in sensors), default=0)
            < LEAST_SECONDS
        ):
            raise InputError(f"{listed.input} has under {LEAST_SECONDS:g} s of scans to learn from")
        recordings += sensors
    with tempfile.TemporaryDirectory(dir=args.output) as scratch:
        jobs = [
            pool.submit(adapt, model, alike, args.seed, args.share, Path(scratch), args.output)
            for model in MODELS
            if (alike := [each for each in recordings if each.is_flat == (model == FLAT)])
        ]
        comparisons = [each for job in jobs for each in job.result()]
    manifest = {"seed": args.seed, "share": args.share, "recordings": described(listing)}
    write_manifest(args.output, manifest | provenance() | {"scores": list(map(vars, comparisons))})
    print(table_of(comparisons))
    print(f"Track with these weights by -p detection.weights:={args.output.resolve()}")


def parser_of(is_adapting: bool) -> argparse.ArgumentParser:
    listing = "a YAML list of recordings to learn from, as in docs/training.md"
    if is_adapting:
        about = "Fine-tune the shipped detector on your own recordings."
        parser = argparse.ArgumentParser("python -m training adapt", description=about)
        add = parser.add_argument
        add("recordings", type=Path, metavar="FILE", help=listing)
        add("-o", "--output", type=Path, required=True, metavar="FOLDER", help="for the weights")
    else:
        more = "See also: python -m training adapt --help"
        parser = argparse.ArgumentParser("python -m training", description=__doc__, epilog=more)
        add = parser.add_argument
        add("--recordings", type=Path, metavar="FILE", help=listing)
        add("--output", type=Path, default=WEIGHTS, metavar="FOLDER", help="default: the package")
        add("--cache", type=Path, default=CACHE, metavar="FOLDER", help="for the finished stages")
    add("--data", type=Path, metavar="FOLDER", help="where the list's paths start from")
    add("--seed", type=int, default=0)
    add("--share", type=float, default=1.0, help="of a whole run's size")
    return parser


def main() -> None:
    is_adapting = sys.argv[1:2] == ["adapt"]
    parser = parser_of(is_adapting)
    args = parser.parse_args(sys.argv[1 + is_adapting :])
    if args.seed < 0 or not 0 < args.share < 100:
        parser.error("--seed must not be negative, and --share must be between 0 and 100")
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%X")
    tune_memory()
    try:
        with ProcessPoolExecutor(len(MODELS), get_context("fork")) as pool:
            (adapt_weights if is_adapting else make_weights)(args, pool)
    except (InputError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
