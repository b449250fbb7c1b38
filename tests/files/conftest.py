import pytest
from click.testing import CliRunner

from pwsieve.cli import main


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def run(tmp_path):
    def run_command(*arguments, stdin=None):
        environment = {"PWSIEVE_HOME": str(tmp_path / "home")}
        runner = CliRunner(env=environment, catch_exceptions=False)
        return runner.invoke(main, [str(argument) for argument in arguments], input=stdin)

    return run_command
