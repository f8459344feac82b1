import pandas as pd
import pytest
from click.testing import CliRunner

from blindpoly_cli.commands import main
from helpers import trial


@pytest.fixture
def frame():
    u, _, Y = trial(L=4, delta=0.8, snr_db=80)
    table = pd.DataFrame(Y.round(6), columns=["Température", "b µV", "Größe", "d"])
    table.insert(0, "time", u.round(6))
    return table


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in an empty folder, on the given content saved as `data`."""
    monkeypatch.chdir(tmp_path)

    def invoke(content, *arguments, name="data", command="fit"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return CliRunner().invoke(main, [command, name, *arguments], catch_exceptions=False)

    return invoke
