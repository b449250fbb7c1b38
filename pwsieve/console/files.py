"""The console's files in the home."""

import os
from pathlib import Path

from pwsieve.home import Home


def has_publisher_key(home: Home) -> bool:
    return os.access(home.registrar.path, os.R_OK)


def token_path(home: Home) -> Path:
    return home.path / "console.token"


def port_path(home: Home) -> Path:
    """Where `pwsieve up` remembers the console's port, so that a bookmark keeps working."""
    return home.path / "console.port"
