"""What the pipeline's benchmarks share: a broker, traffic, and ways to measure and print."""

import contextlib
import json
import logging
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import psutil

from benchmarks.password_sets import mix
from pwsieve.stack.children import pwsieve_command, spawn
from streams.kafka.topics import Lane, Topic
from tests.support.kafka import embedded_broker
from tests.support.site import Site, temporary_site


@contextlib.contextmanager
def broker_address() -> Iterator[str]:
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # It logs each retry as an error.
    with tempfile.TemporaryDirectory() as folder, embedded_broker(Path(folder)) as broker:
        yield broker.address


@contextlib.contextmanager
def default_site(address: str) -> Iterator[Site]:
    """A tenant with the default topics, enforcing the built-in list."""
    with temporary_site(address, partitions=None) as site:
        site.establish().publish("contoso", builtin=True, tenant="Contoso")
        yield site


def write_requests(path: Path, count: int) -> Path:
    passwords = mix(min(count, 60_000))
    with path.open("w") as file:
        for n in range(count):
            row = {"password": passwords[n % len(passwords)], "account": f"sample{n % 5000}"}
            file.write(json.dumps(row | {"host": f"dc{n % 8}"}) + "\n")
    return path


@contextlib.contextmanager
def paused(pids: Sequence[int]) -> Iterator[None]:
    """Keep it under the group's session timeout of 10 s."""
    for pid in pids:
        os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        for pid in pids:
            os.kill(pid, signal.SIGCONT)


def cpu_seconds(pid: int) -> float:
    times = psutil.Process(pid).cpu_times()
    return times.user + times.system


def peak_megabytes(pid: int) -> float:
    """The most that the process has had resident. Linux only."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) * 1024 / 1e6


def run_measured(site: Site, *arguments: object) -> tuple[float, float, float]:
    """Run a command. Returns its seconds, its CPU seconds, and its largest process's peak MB."""
    started, peak = time.perf_counter(), 0.0
    child = spawn(pwsieve_command(site.path, *map(str, arguments)), stdout=subprocess.DEVNULL)
    while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
        with contextlib.suppress(psutil.Error, OSError, StopIteration):
            family = [child.pid, *(p.pid for p in psutil.Process(child.pid).children())]
            peak = max(peak, *[peak_megabytes(pid) for pid in family])
        time.sleep(0.1)
    _, status, usage = ended
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit(f"`pwsieve {arguments[0]}` ended with status {child.returncode}")
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak


def median_and_p99(samples: Sequence[float]) -> tuple[float, float]:
    return statistics.median(samples), statistics.quantiles(samples, n=100, method="inclusive")[98]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


@contextlib.contextmanager
def relay(site: Site, lane: Lane) -> Iterator[int]:
    """A bare relay on the site's topics, in place of a worker. Yields its process id."""
    topics = [site.bus.name(topic) for topic in (lane.requests, lane.decisions, Topic.AUDIT)]
    command = [sys.executable, "-m", "benchmarks.relay", site.bus.connection.bootstrap, *topics]
    with spawn(command, stdout=subprocess.PIPE) as child:
        try:
            child.stdout.readline()
            yield child.pid
        finally:
            child.kill()
