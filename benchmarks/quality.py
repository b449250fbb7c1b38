"""How many weak and strong passwords pwsieve and its peers refuse.

python -m benchmarks.quality --corpus FILE
"""

import argparse
import ctypes
import ctypes.util
from collections.abc import Callable, Iterable
from pathlib import Path

import zxcvbn
import zxcvbn_rs_py

from benchmarks.password_sets import strong_sets, weak_sets
from evaluator.rule import Policy, PolicySpec, Preset

Refuses = Callable[[str], bool]

ZXCVBN = "zxcvbn, score under 3"
ZXCVBN_RS = "zxcvbn-rs-py, score under 3"


def contenders() -> dict[str, Refuses]:
    """Our presets and every peer that is installed, each with its default settings."""
    found = {
        "pwsieve standard": _pwsieve(Preset.STANDARD),
        "pwsieve strict": _pwsieve(Preset.STRICT),
        # It raises for more than 72 characters.
        ZXCVBN: lambda password: bool(zxcvbn.zxcvbn(password[:72])["score"] < 3),
        ZXCVBN_RS: lambda password: int(zxcvbn_rs_py.zxcvbn(password).score) < 3,
    }
    for name, load in (("passwdqc", _passwdqc), ("pwquality", _pwquality)):
        if path := ctypes.util.find_library(name):
            found[f"lib{name}"] = load(ctypes.CDLL(path))
        else:
            print(f"lib{name} is not installed, so it is skipped.\n")
    return found


def _pwsieve(preset: Preset) -> Refuses:
    check = Policy.from_spec(PolicySpec(preset=preset)).check
    return lambda password: not check(password).compliant


def _passwdqc(library: ctypes.CDLL) -> Refuses:
    # The settings are a struct whose size depends on the version; this is far more than any.
    settings = ctypes.create_string_buffer(4096)
    library.passwdqc_params_reset(settings)
    library.passwdqc_check.restype = ctypes.c_char_p
    return lambda password: bool(library.passwdqc_check(settings, password.encode(), None, None))


def _pwquality(library: ctypes.CDLL) -> Refuses:
    library.pwquality_default_settings.restype = ctypes.c_void_p
    settings = ctypes.c_void_p(library.pwquality_default_settings())
    check = library.pwquality_check
    return lambda password: bool(check(settings, password.encode(), None, None, None) < 0)


def print_table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> None:
    header = list(header)
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(row), "|")
    print()


def arguments(description: str | None, count: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--corpus", type=Path, help="breached passwords, commonest first")
    parser.add_argument("--count", type=int, default=count, help="passwords in each set")
    options = parser.parse_args()
    if options.count < 1:
        parser.error("--count must be at least 1")
    if options.corpus is None:
        print("No --corpus was given, so the breached sets are skipped.\n")
    elif not options.corpus.is_file():
        parser.error(f"{options.corpus} is not a file")
    return options


def main() -> None:
    options = arguments(__doc__, count=2000)
    weak, strong = weak_sets(options.count, options.corpus), strong_sets(options.count)
    sets = weak | strong
    refused = {
        who: {name: sum(map(refuses, each)) / len(each) for name, each in sets.items()}
        for who, refuses in contenders().items()
    }
    print_table(
        ["Share refused", *sets],
        ([who, *(f"{share:.2%}" for share in row.values())] for who, row in refused.items()),
    )
    ours, theirs = refused["pwsieve strict"], refused[ZXCVBN]
    rows = []
    for name in weak:
        missed, allowed = 1 - ours[name], (1 - theirs[name]) * 2 / 3
        rows.append((f"{name}: missed, against 2/3 of zxcvbn's", missed, allowed))
    rows += [(f"{name}: refused", ours[name], 0.005) for name in strong]
    print_table(
        ["Target for strict", "Measured", "At most", "Met"],
        ([what, f"{x:.2%}", f"{most:.2%}", "yes" if x <= most else "no"] for what, x, most in rows),
    )


if __name__ == "__main__":
    main()
