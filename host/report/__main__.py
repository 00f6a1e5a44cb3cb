"""The child process of `host.report.automatic`: python -m wickwatch.host.report DATA RUN"""

import os
import sys

from wickwatch.host.errors import WickwatchError
from wickwatch.host.report import write_run_report

NICENESS = 10

if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    try:
        write_run_report(*sys.argv[1:3])
    except WickwatchError as error:
        sys.exit(str(error))
