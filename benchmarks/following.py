"""Following in closed loop, with people crossing between: the figures of docs/benchmarks.md.

python benchmarks/following.py [--seeds 100] [--first 0] [-p name:=value]
"""

import argparse
import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(str(Path(__file__).parents[1] / "test"))

import numpy as np
from support.closed_loop import PERIOD, follow

from trwbp_tracker.commands.tables import format_table
from trwbp_tracker.parameters.syntax import parse_assignment


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("-p", action="append", default=[], metavar="NAME:=VALUE")
    args, runs = parser.parse_args(), []
    for seed in range(args.first, args.first + args.seeds):
        runs.append(run := follow(seed, **dict(map(parse_assignment, args.p))))
        if not run.ends_right or min(run.gaps) <= 0 or max(run.followed) > 1:
            wrong = PERIOD * np.count_nonzero(np.array(run.followed) > 1)
            print(
                f"seed {seed}: ends on {run.followed[-1]}, {wrong:.1f} s on someone else, "
                f"least gap {min(run.gaps):.2f} m",
                *run.log,
                sep="\n  ",
                flush=True,
            )
    followed = np.array([run.followed for run in runs])
    rows = {
        "Runs": len(runs),
        "People who cross between, per run": f"{np.mean([run.crossings for run in runs]):.1f}",
        "End behind the right person": sum(run.ends_right for run in runs),
        "End without a target": np.count_nonzero(followed[:, -1] == 0),
        "End with someone else as the target": np.count_nonzero(followed[:, -1] > 1),
        "Runs with a contact": sum(min(run.gaps) <= 0 for run in runs),
        "Of those, within 1 s of the robot's moving": sum(r.drove_into_someone for r in runs),
        "Smallest gap to a person": f"{min(min(run.gaps) for run in runs):.2f} m",
        "Scans in which the person is fully hidden": f"{np.mean([r.hidden for r in runs]):.1%}",
        "Scans in which `target` is published": f"{np.mean(followed > 0):.1%}",
        "Scans in which it is nearer to someone else": f"{np.mean(followed > 1):.2%}",
    }
    print(format_table([["", "Result"], *([name, str(value)] for name, value in rows.items())]))


if __name__ == "__main__":
    main()
