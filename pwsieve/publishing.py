"""From a policy file to what a home publishes."""

from policy_publisher.policy_file import PolicyFile
from policy_publisher.stores import install_store
from pwsieve.home import Home
from streams.files.stores import store_path
from streams.policy.version import Sections


def publishable(home: Home, file: PolicyFile) -> Sections:
    """The file's sections. Stores that it names by path are first installed in the home."""
    for digest, path in file.store_paths.items():
        if not store_path(home.stores, digest).exists():
            home.stores.mkdir(mode=0o700, parents=True, exist_ok=True)
            install_store(path, home.stores)
    return file.spec.to_sections()
