"""Run `trwbp` from the PYTHONPATH, and print as JSON the CPU seconds of each stage in each scan.

command.py starts this in each checkout, so it uses only what a674b21 has too.
"""

import gc
import json
import time

# The pipeline's own clock would also count the time that other processes take.
time.perf_counter = time.process_time
# The command postpones collections before it imports the pipeline.
gc.disable()

from trwbp_tracker.cli import main  # noqa: E402
from trwbp_tracker.pipeline import Pipeline  # noqa: E402

gc.enable()
process, scans = Pipeline.process, []


def recorded(pipeline, posed):
    start = time.process_time()
    result = process(pipeline, posed)
    scans.append((time.process_time() - start, list(result.stage_seconds.values())))
    return result


Pipeline.process = recorded
status = main()
print(json.dumps(scans))
raise SystemExit(status)
