"""Reading a policy file for a command, which shows its warnings on standard error."""

from pathlib import Path

import click

from policy_publisher.policy_file import PolicyFile, read_policy_file


def read_with_warnings(path: Path) -> PolicyFile:
    file = read_policy_file(path)
    for warning in file.warnings:
        click.echo(f"Warning: {warning}", err=True)
    return file
