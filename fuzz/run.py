"""Fuzz one parser with Atheris: python fuzz/run.py TARGET [--seconds 45] [--folder FOLDER]

Any exception but InputError is a finding, as is an input that needs too much time or memory. The
run goes on after a finding, saves the first input for each line that failed, and exits with 1.
`--replay FILE` runs one saved input, and shows its traceback.
"""

import argparse
import logging
import os
import random
import re
import resource
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT), str(ROOT / "test")]

import atheris  # noqa: E402

with atheris.instrument_imports(include=["trwbp_tracker"], enable_loader_override=False):
    from targets import TARGETS, TOKENS, Target

    from trwbp_tracker import InputError

# Bytes of address space: the libraries, and the largest block that a bag may expand to, twice.
MOST_MEMORY = 3 * 2**30
# CPU seconds. An input is about as large as a sample, which takes milliseconds.
SLOW_INPUT = 2.0
# Seconds on the clock after which libFuzzer takes an input to hang, saves it and stops.
HANG = 60


class Session:
    """Runs inputs until `seconds` of CPU time are spent, however busy the machine is."""

    def __init__(self, run: Callable[[bytes], object], findings: Path, seconds: float) -> None:
        self._run, self._findings = run, findings
        self._end = time.process_time() + seconds
        self._found: set[str] = set()
        self._inputs = 0

    def try_input(self, content: bytes) -> None:
        start = time.process_time()
        if start > self._end:
            self._finish()
        self._inputs += 1
        try:
            self._run(content)
        except InputError:
            pass
        except Exception as error:
            self._keep(_name_of(error), content)
        if time.process_time() - start > SLOW_INPUT:
            self._keep("slow", content)

    def _keep(self, name: str, content: bytes) -> None:
        if name not in self._found:
            self._found.add(name)
            (self._findings / name).write_bytes(content)

    def _finish(self) -> NoReturn:
        print(f"{self._inputs:,} inputs, {len(self._found)} findings", flush=True)
        for name in sorted(self._found):
            print(self._findings / name, flush=True)
        os._exit(bool(self._found))  # libFuzzer would report any other exit as a crash.


def _name_of(error: Exception) -> str:
    """The exception's type, and the last line of this project that it passed."""
    frames = traceback.extract_tb(error.__traceback__)
    last = [frame for frame in frames if Path(frame.filename).is_relative_to(ROOT)][-1]
    return f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"


def mutate(content: bytes, longest: int, seed: int) -> bytes:
    """libFuzzer's edits seldom swap one whole word for another, so every third edit does."""
    rng = random.Random(seed)
    words = [word.span() for word in re.finditer(rb"[\w.]+", content)] if seed % 3 == 0 else []
    if not words:
        return atheris.Mutate(content, longest)
    start, end = rng.choice(words)
    return (content[:start] + rng.choice(TOKENS) + content[end:])[:longest]


def fuzz(target: Target, folder: Path, seconds: float, seed: int) -> None:
    """The corpus in `folder` is kept, so each run goes on from the last."""
    corpus, findings, dictionary = folder / "corpus", folder / "findings", folder / "dictionary"
    for each in (corpus, findings):
        each.mkdir(parents=True, exist_ok=True)
    samples = target.samples()
    for index, content in enumerate(samples):
        (corpus / f"sample-{index}").write_bytes(content)
    # libFuzzer ignores longer words.
    words = ("".join(f"\\x{byte:02x}" for byte in token) for token in TOKENS if len(token) <= 64)
    dictionary.write_text("".join(f'"{word}"\n' for word in words))
    options = {
        "dict": dictionary,
        "seed": seed,
        "max_len": max(map(len, samples)) + 256,
        "len_control": 0,
        "timeout": HANG,
        "rss_limit_mb": MOST_MEMORY // 2**20,
        "artifact_prefix": f"{findings}/",
    }
    session = Session(lambda content: target.run(content, folder), findings, seconds)
    arguments = [sys.argv[0], str(corpus), *(f"-{name}={options[name]}" for name in options)]
    atheris.Setup(arguments, session.try_input, custom_mutator=mutate)
    atheris.Fuzz()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=float, default=45, help="of CPU time (default: 45)")
    parser.add_argument("--seed", type=int, default=0, help="default: a random one")
    parser.add_argument(
        "--folder", type=Path, default=ROOT / "build" / "fuzz", help="for corpora and findings"
    )
    parser.add_argument("--replay", metavar="FILE", type=Path, help="run only this input")
    args = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    logging.disable()
    warnings.simplefilter("error", RuntimeWarning)
    if args.replay:
        with tempfile.TemporaryDirectory() as folder, suppress(InputError):
            TARGETS[args.target].run(args.replay.read_bytes(), Path(folder))
    else:
        fuzz(TARGETS[args.target], args.folder / args.target, args.seconds, args.seed)


if __name__ == "__main__":
    main()
