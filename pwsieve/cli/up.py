"""`pwsieve up`"""

import asyncio
from pathlib import Path

import click

from evaluator.rule import PolicySpec
from policy_publisher.policy_file import PolicyFile
from policy_publisher.publisher import Publisher
from pwsieve.cli.conventions import current_home, home_option
from pwsieve.cli.reading import read_with_warnings
from pwsieve.cli.running import serve
from pwsieve.console.files import token_path
from pwsieve.founding import found_tenant
from pwsieve.home import Home
from pwsieve.publishing import publishable
from pwsieve.stack.children import LOOPBACK
from pwsieve.stack.stack import Stack, running_stack
from streams.tasks import run_together


@click.command("up", epilog="Example: pwsieve up --policy examples/policy.toml")
@click.option(
    "--policy",
    "policy_path",
    type=click.Path(dir_okay=False, path_type=Path),
    help="A policy file to publish. [default: the last one, or the built-in list in audit mode]",
)
@click.option("--workers", type=click.IntRange(1, 64), default=1, show_default=True)
@home_option
def command(policy_path: Path | None, workers: int) -> None:
    """Run the whole stack on this machine until interrupted.

    That is Kafka (unless `bootstrap` is set), workers, an agent, analytics and the console, all on
    loopback. Other commands find them through the home.
    """
    home = current_home()
    file = read_with_warnings(policy_path) if policy_path else None
    found_tenant(home, home.settings.tenant or (file and file.spec.tenant) or "default")
    serve(home, _up(home, file, workers))


async def _up(home: Home, file: PolicyFile | None, workers: int) -> None:
    async with running_stack(home) as stack:
        async with Publisher(home.bus(), home.registrar) as publisher:
            if file is not None:
                await publisher.publish(publishable(home, file))
            elif publisher.archive.log.current is None:
                await publisher.publish(PolicySpec().to_sections(), note="the default policy")
            version = publisher.archive.manifest().version
        for _ in range(workers):
            stack.start("evaluator")
        stack.start("agent")
        stack.start("analytics")
        console_port = stack.start_console()
        await run_together(stack.supervise(), _announce(home, stack, version, console_port))


async def _announce(home: Home, stack: Stack, version: int, console_port: int) -> None:
    await stack.await_workers()
    await stack.await_agent()
    await stack.await_analytics()
    await stack.await_port(console_port)
    click.echo(
        f"Kafka    {home.bus().connection.bootstrap}\n"
        f"Agent    {home.agent_socket}\n"
        f"Console  http://{LOOPBACK}:{console_port} (its login token is in {token_path(home)})\n"
        f"pwsieve is ready, with policy version {version}. Ctrl-C stops it."
    )
    await asyncio.Event().wait()
