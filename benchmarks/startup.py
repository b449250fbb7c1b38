"""How long the commands take that people wait for."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.rig import print_table


def seconds(*arguments: str) -> float:
    taken = []
    for _ in range(7):
        started = time.perf_counter()
        command = [sys.executable, "-m", "pwsieve", *arguments]
        subprocess.run(command, input=b"vq8 plume wxk7 ferry", capture_output=True, check=True)
        taken.append(time.perf_counter() - started)
    return statistics.median(taken)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (strict := Path(folder, "strict.toml")).write_text('preset = "strict"')
        commands = {
            "`pwsieve --help`": seconds("--help"),
            "`pwsieve check`": seconds("check"),
            "`pwsieve check`, `strict`": seconds("check", "--policy", str(strict)),
        }
    print_table(("Command", "Seconds"), [(name, f"{s:.2f}") for name, s in commands.items()])


if __name__ == "__main__":
    main()
