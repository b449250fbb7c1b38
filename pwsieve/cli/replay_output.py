"""Printing what a replay found."""

import click

from evaluator.replay.report import Flips, Report
from pwsieve.cli.output import print_json, print_table

_ROWS_SHOWN = 10


def print_report(report: Report, as_json: bool) -> None:
    ways = {"newly_rejected": report.newly_rejected, "newly_accepted": report.newly_accepted}
    skipped = {
        "expired": report.expired,
        "unreadable": report.unreadable,
        "unjudged": report.unjudged,
    }
    if as_json:
        counts = {way: flips.count for way, flips in ways.items()}
        details = {
            f"by_{name}": {way: dict(_ranked(flips)[name]) for way, flips in ways.items()}
            for name in ("reason", "host", "account")
        }
        print_json(
            {"total": report.total, **counts, "flip_rate": report.flip_rate, **skipped, **details}
        )
        return
    click.echo(f"Compared {report.total:,} requests; {report.flip_rate:.2%} of the verdicts flip.")
    click.echo(f"Left out: {', '.join(f'{count:,} {why}' for why, count in skipped.items())}.")
    for way, flips in ways.items():
        click.echo(f"\n{way.replace('_', ' ').capitalize()}: {flips.count:,}")
        rows = [
            (name, key or "(none)", f"{count:,}")
            for name, ranking in _ranked(flips).items()
            for key, count in ranking[:_ROWS_SHOWN]
        ]
        if rows:
            print_table(("By", f"Top {_ROWS_SHOWN}", "Requests"), rows)


def _ranked(flips: Flips) -> dict[str, list[tuple[str, int]]]:
    tables = {"reason": flips.by_reason, "host": flips.by_host, "account": flips.by_account}
    return {
        name: sorted(counts.items(), key=lambda item: (-item[1], item[0]))
        for name, counts in tables.items()
    }
