"""On a process's PYTHONPATH, this shifts its wall clock by the seconds in $CLOCK_SKEW_FILE."""

import os
import time
from pathlib import Path

_FILE = Path(os.environ["CLOCK_SKEW_FILE"])
_true_ns = time.time_ns


def _skewed_ns():
    return _true_ns() + int(_FILE.read_bytes()) * 10**9


time.time_ns = _skewed_ns
time.time = lambda: _skewed_ns() / 1e9
