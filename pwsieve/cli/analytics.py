"""`pwsieve analytics`"""

import logging
from pathlib import Path

import click

from pwsieve.cli.conventions import credential_option, current_home, home_option
from pwsieve.cli.running import serve
from pwsieve.reporting import open_database
from streams.analytics.detection import Thresholds
from streams.analytics.store import DAY, MINUTE
from streams.trust.credential import Role


@click.command("analytics", epilog="Example: pwsieve analytics")
@credential_option
@click.option(
    "--from-start",
    is_flag=True,
    help="Read the whole audit topic again. Nothing counts twice. Stop other instances first.",
)
@home_option
def command(credential_file: Path | None, from_start: bool) -> None:
    """Store audit events and raise alerts, until it gets SIGTERM.

    Events go to analytics.db in the home, or where the `database` setting says. With PostgreSQL,
    several instances can share the work.
    """
    from streams.analytics.service import Analytics  # Faust is slow to import.

    home = current_home()
    settings = home.settings
    if settings.log_level != "debug":
        # They log tracebacks for what we recover from. What matters reaches us as an exception.
        for library in ("faust", "mode"):
            logging.getLogger(library).setLevel(logging.CRITICAL)
    thresholds = Thresholds(
        settings.alert_rejections,
        settings.alert_window_minutes * MINUTE,
        settings.alert_stale_policy_minutes * MINUTE,
    )
    bus = home.bus(home.credential(Role.ANALYTICS, path=credential_file))
    with open_database(home, bus.tenant) as database:
        analytics = Analytics(bus, database, thresholds, int(settings.event_retention_days * DAY))
        serve(home, analytics.run(from_start=from_start))
