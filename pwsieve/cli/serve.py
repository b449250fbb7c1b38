"""`pwsieve serve`"""

import logging
import socket
from pathlib import Path

import click

from producers.http.api import create_app
from producers.http.limits import Limits, require_loopback
from pwsieve.cli.agent import build_agent, fail_closed_option, local_option
from pwsieve.cli.conventions import credential_option, current_home, existing_file, home_option
from pwsieve.cli.running import serve
from pwsieve.tokens import read_or_create_token
from streams.web import listening, server_tls

log = logging.getLogger(__name__)


@click.command("serve", epilog="Example: pwsieve serve --port 8650 --local")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8650,
    show_default=True,
    help="0 takes a free one.",
)
@click.option(
    "--token-file",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Holds the bearer token, and is made if missing. [default: http.token in the home]",
)
@click.option("--tls-cert", type=existing_file, help="Serve HTTPS with this PEM certificate chain.")
@click.option("--tls-key", type=existing_file, help="Its private key, if not in the same file.")
@click.option("--allow-plain-http", is_flag=True, help="Allow a non-loopback --host without TLS.")
@click.option(
    "--rate",
    type=click.IntRange(1),
    default=Limits.rate,
    show_default=True,
    help="The most checks a second, and as many pre-checks.",
)
@local_option
@fail_closed_option
@click.option(
    "--name",
    default=lambda: f"{socket.gethostname()}-http",
    help="This server's name in events and status. [default: the host's name and -http]",
)
@credential_option
@home_option
def command(
    host: str,
    port: int,
    token_file: Path | None,
    tls_cert: Path | None,
    tls_key: Path | None,
    allow_plain_http: bool,
    rate: int,
    local: bool | None,
    fail_closed: bool | None,
    name: str,
    credential_file: Path | None,
) -> None:
    """Run the HTTP API until it gets SIGTERM. /openapi.json describes it.

    It is an agent, with an agent's credential, and so keeps answering while Kafka is away.
    """
    if tls_key and not tls_cert:
        raise click.UsageError("--tls-key needs --tls-cert")
    tls = server_tls(tls_cert, tls_key) if tls_cert else None
    if tls is None and not allow_plain_http:
        require_loopback(host)
    home = current_home()
    agent = build_agent(home, home.path / "http", credential_file, name, local, fail_closed)
    token_path = token_file or home.path / "http.token"
    app = create_app(agent, read_or_create_token(token_path), Limits(rate))

    async def service() -> None:
        async with agent.opened(), listening(app, host, port, tls) as url:
            log.info("The API is at %s and its token in %s", url, token_path)
            await agent.run()

    serve(home, service())
