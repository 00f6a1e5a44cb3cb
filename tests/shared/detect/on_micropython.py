"""Run by MicroPython: reads one sample a line, and prints the events and how the heap grew."""

import gc
import json
import sys

from wickwatch.shared.detect.points import PointDetectors

detectors, heap = PointDetectors(), []
with open(sys.argv[1]) as lines:
    for row, line in enumerate(lines):
        for event in detectors.update(*json.loads(line)):
            print(json.dumps(dict(event, row=row)))
        if row % 1000 == 999:
            gc.collect()
            heap.append(gc.mem_alloc())
print(json.dumps(heap))
