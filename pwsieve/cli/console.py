"""`pwsieve console`"""

import asyncio
import ipaddress
import ssl
import sys
from pathlib import Path

import click
from aiohttp import web

from pwsieve.cli.conventions import current_home, existing_file, home_option, json_option
from pwsieve.cli.output import print_json
from pwsieve.cli.running import serve
from pwsieve.console.app import create_app
from pwsieve.console.files import token_path
from pwsieve.tokens import read_or_create_token
from streams.web import listening, server_tls


@click.command("console", epilog="Example: pwsieve console --port 8470")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8470,
    show_default=True,
    help="0 takes any free port.",
)
@click.option(
    "--allow-host",
    "host_names",
    metavar="NAME",
    multiple=True,
    help="A DNS name by which browsers reach the console. Can be repeated.",
)
@click.option("--tls-cert", type=existing_file, help="Serve HTTPS with this PEM certificate.")
@click.option("--tls-key", type=existing_file, help="Its key. [default: in the same file]")
@click.option("--allow-plain-http", is_flag=True, help="Allow plain HTTP beyond loopback.")
@click.option(
    "--token-file",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The login token; made if missing. [default: console.token in the home]",
)
@json_option
@home_option
def command(
    host: str,
    port: int,
    host_names: tuple[str, ...],
    tls_cert: Path | None,
    tls_key: Path | None,
    allow_plain_http: bool,
    token_file: Path | None,
    as_json: bool,
) -> None:
    """Run the web console until it gets SIGTERM.

    It can edit the policy only if the home has the publisher's key.
    """
    if any(mark in name for name in host_names for mark in ":/*"):
        raise click.UsageError("--allow-host takes a bare name, such as console.example.org")
    if tls_key and not tls_cert:
        raise click.UsageError("--tls-key needs --tls-cert")
    if not (tls_cert or allow_plain_http or _is_loopback(host)):
        raise click.UsageError(
            f"on {host!r} the login token and tried passwords would cross the network in clear: "
            "give --tls-cert, or --allow-plain-http if a proxy in front provides TLS"
        )
    tls = server_tls(tls_cert, tls_key) if tls_cert else None
    home = current_home()
    token_file = token_file or token_path(home)
    app = create_app(home, read_or_create_token(token_file), (host, *host_names))
    serve(home, _serve(app, host, port, tls, token_file, as_json))


async def _serve(
    app: web.Application,
    host: str,
    port: int,
    tls: ssl.SSLContext | None,
    token_file: Path,
    as_json: bool,
) -> None:
    async with listening(app, host, port, tls) as url:
        if as_json:
            print_json({"url": url, "token_file": str(token_file)})
            sys.stdout.flush()
        else:
            click.echo(f"The console is at {url}, and its login token is in {token_file}")
        await asyncio.Event().wait()


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
