"""Policies for checking passwords in this process, without Kafka."""

import logging
from collections.abc import Callable
from os import PathLike
from pathlib import Path

from evaluator.rule import HashStore, Mode, Policy, PolicySpec, StoreError, StoreRef
from policy_publisher.policy_file import PolicyFile, read_policy_file
from streams.files.errors import FileError
from streams.files.stores import map_store, store_opener

_log = logging.getLogger("pwsieve")


def load_policy(path: str | PathLike[str] | None = None) -> Policy:
    """The policy in a policy file; with no file, the built-in list, enforced.

    Skipped terms are logged as warnings. Raises `InputError` for a bad file, and for a store that
    is missing or damaged.
    """
    if path is None:
        return Policy.from_spec(PolicySpec(mode=Mode.ENFORCE))
    file = read_policy_file(path)
    for warning in file.warnings:
        _log.warning("%s", warning)
    return compile_policy_file(file, _default_stores)


def compile_policy_file(file: PolicyFile, stores: Callable[[], Path]) -> Policy:
    """`stores` gives the folder for stores named by digest, and is called only if there are any.

    Raises `InputError` if a store is unusable: with no event to mark, nobody would notice.
    """

    def open_store(ref: StoreRef) -> HashStore:
        if path := file.store_paths.get(ref.digest):
            return HashStore(map_store(path))
        return store_opener(stores(), HashStore, StoreError)(ref)

    policy = Policy.from_spec(file.spec, open_store)
    if policy.problems:
        raise FileError(file.files[0], None, policy.problems[0])
    return policy


def _default_stores() -> Path:
    from pwsieve.home import Home

    return Home.find(None).stores
