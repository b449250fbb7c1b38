"""A made-up stream of password changes, with the habits that real ones have."""

import random
import string
from collections.abc import Iterator

from streams.change import Change, Operation, Password

_HOSTS = ("dc01", "dc02", "dc03")
_SEASONS = ("Spring", "Summer", "Autumn", "Winter")
_WORDS = (
    *("anchor", "basket", "cobalt", "drizzle", "ember", "fathom", "gravel", "hollow"),
    *("inkwell", "juniper", "kettle", "lantern", "meadow", "nutmeg", "orchard", "pebble"),
)


def sample_changes(count: int, seed: int, local_word: str) -> Iterator[Change]:
    """`local_word` is one that only this company's people would think of."""
    rng = random.Random(seed)
    for _ in range(count):
        account = f"sample{rng.randrange(1000):03}"
        yield Change(
            Password(_password(rng, account, local_word)),
            account=account,
            operation=Operation.SET if rng.random() < 0.15 else Operation.CHANGE,
            host=rng.choice(_HOSTS),
            domain="contoso.example",
        )


def _password(rng: random.Random, account: str, local_word: str) -> str:
    suffix = rng.choice(("!", "1", "#1", "99"))
    habits = {
        f"{rng.choice(_SEASONS)}{rng.randrange(2020, 2028)}{suffix}": 10,
        f"C0nt0so{suffix}": 5,
        f"{local_word}{suffix}": 8,
        f"{account}-{rng.choice(_WORDS)}": 3,
        "-".join(rng.sample(_WORDS, 4)): 40,
        "".join(rng.choices(string.ascii_letters + string.digits, k=14)): 34,
    }
    return rng.choices(list(habits), list(habits.values()))[0]
