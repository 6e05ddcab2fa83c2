import pytest

from prioc_ros.cli import main


@pytest.fixture
def prioc(capsys):
    """Runs a command line, and gives its status, its output and its errors."""

    def run(line):
        status, (out, err) = main(line.split()), capsys.readouterr()
        return status, out, err

    return run
