"""Make all the weights, from simulation and from real recordings: python -m training"""

import argparse
import hashlib
import json
import logging
import os
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

# Each network has a process and a core to itself.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

from training.manifest import described
from training.recordings.listing import read_listing
from training.stages import Run, label, train
from trwbp_tracker.detection.inputs import CLOUD, FLAT
from trwbp_tracker.detection.network import WEIGHTS
from trwbp_tracker.errors import InputError

MODELS = FLAT, CLOUD
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "trwbp_tracker/stages").expanduser()


def make_weights(args: argparse.Namespace) -> None:
    recordings = read_listing(args.recordings, args.data) if args.recordings else []
    key = hashlib.sha256(repr((recordings, args.seed, args.share)).encode()).hexdigest()[:12]
    run = Run(recordings, args.seed, args.share, args.cache / key)
    for folder in (run.cache, args.output):
        folder.mkdir(parents=True, exist_ok=True)
    logging.info(f"Stages are kept in {run.cache}. Delete it to start afresh.")
    with ProcessPoolExecutor(len(MODELS), get_context("fork")) as pool:
        list(pool.map(partial(label, run), range(len(recordings))))
        stages = list(pool.map(partial(train, run), MODELS))
    manifest = {"seed": run.seed, "share": run.share, "recordings": described(recordings)}
    manifest |= {model.name: each for model, each in zip(MODELS, stages, strict=True)}
    for path in run.cache.glob("*.npz"):
        shutil.copyfile(path, args.output / path.name)
    (args.output / "manifest.json").write_text(json.dumps(manifest, indent=2) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    add = parser.add_argument
    add("--recordings", type=Path, metavar="FILE", help="a YAML list of recordings to learn from")
    add("--data", type=Path, metavar="FOLDER", help="where the list's paths start from")
    add("--output", type=Path, default=WEIGHTS, metavar="FOLDER", help="default: the package")
    add("--cache", type=Path, default=CACHE, metavar="FOLDER", help="for the finished stages")
    add("--seed", type=int, default=0)
    add("--share", type=float, default=1.0, help="of a whole run's size")
    args = parser.parse_args()
    if args.seed < 0 or not args.share > 0:
        parser.error("--seed must not be negative, and --share must be above 0")
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%X")
    try:
        make_weights(args)
    except (InputError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
