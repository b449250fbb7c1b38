"""`pwsieve policy export`"""

from pathlib import Path

import click

from policy_publisher.proxy.export import export_of, write_export
from pwsieve.cli.conventions import credential_option, current_home, home_option, json_option
from pwsieve.cli.output import print_json
from pwsieve.cli.running import run
from streams.policy.archive import read_archive
from streams.trust.credential import Role


@click.command("export", epilog="Example: pwsieve policy export --out /srv/www/contoso.policy")
@click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The file to write. An earlier export there is replaced.",
)
@credential_option
@json_option
@home_option
def command(out: Path, credential_file: Path | None, as_json: bool) -> None:
    """Write the version in force, signed and encrypted, as a file for `pwsieve proxy`.

    It includes any shadow policy and the keyring, so export again after `pwsieve keys` too.
    """
    home = current_home()
    credential = home.credential(Role.PUBLISHER, Role.WORKER, Role.AGENT, path=credential_file)
    export = export_of(run(home, read_archive(home.bus(credential), credential)))
    write_export(export, out)
    version, shadow = export.current.version, export.shadow and export.shadow.version
    if as_json:
        print_json({"version": version, "shadow_version": shadow or 0, "file": str(out)})
    else:
        trial = f" and shadow version {shadow}" if shadow else ""
        click.echo(f"Wrote version {version}{trial} to {out}. Put it on any HTTPS server.")
