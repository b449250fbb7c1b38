"""`pwsieve evaluator`"""

from pathlib import Path

import click

from evaluator.worker import Worker
from pwsieve.cli.conventions import credential_option, current_home, home_option
from pwsieve.cli.running import serve
from streams.trust.credential import Role


@click.command("evaluator", epilog="Example: pwsieve evaluator --metrics-port 9464")
@credential_option
@click.option(
    "--metrics-port",
    type=click.IntRange(1, 65535),
    help="Serve /metrics, /livez and /readyz on this port. [default: no port]",
)
@click.option("--metrics-host", default="127.0.0.1", show_default=True, help="The address for it.")
@home_option
def command(credential_file: Path | None, metrics_port: int | None, metrics_host: str) -> None:
    """Run an evaluator worker until it gets SIGTERM.

    Start as many as you like, up to the number of partitions: they share the requests.
    """
    home = current_home()
    credential = home.credential(Role.WORKER, path=credential_file)
    cache = home.path / "worker" / "policy.cache"
    worker = Worker(home.bus(credential), credential, home.policy_compiler(), cache)
    serve(home, _with_metrics(worker, metrics_host, metrics_port) if metrics_port else worker.run())


async def _with_metrics(worker: Worker, host: str, port: int) -> None:
    from evaluator.metrics import serve_metrics  # An HTTP server is slow to import.

    async with serve_metrics(worker, host, port):
        await worker.run()
