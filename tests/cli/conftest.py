import os

import pytest

from inpaint_core import cli
from inpaint_core.cli import running
from inpaint_core.cli.batch import command, pool
from tests.files.samples import disc, photo, save


@pytest.fixture
def quiltfill(tmp_path, monkeypatch, capfd):
    """Runs a command line in a folder that holds photo.png, mask.png and texture.png; gives what it said."""
    monkeypatch.chdir(tmp_path)
    # Starting a batch's workers takes far longer than these heals, so only the tests about workers do.
    monkeypatch.setattr(command, "run_all", lambda todo, _: [(each, pool._attempt(each)) for each in todo])
    monkeypatch.setattr(running, "_plans", {})
    save("photo.png", photo())
    save("mask.png", disc())
    save("texture.png", photo(40, 40, seed=5))

    def run(line, status=0):
        found = cli.run(line.split())
        printed, said = capfd.readouterr()
        assert (found, printed) == (status, ""), said
        return said.replace("\r\n", "\n").replace(os.sep, "/")

    return run
