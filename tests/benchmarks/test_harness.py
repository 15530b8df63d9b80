import sys

import numpy as np
import pytest
from PIL import Image

from benchmarks.__main__ import main
from benchmarks.pictures import cases_in
from benchmarks.runner import Measurement, Runner
from benchmarks.sections.healing import Outcome, heal_cases, tables
from benchmarks.sections.limit import Need, need_of


@pytest.fixture
def photos(tmp_path):
    folder = tmp_path / "photos"
    folder.mkdir()
    Image.fromarray(np.random.default_rng(0).integers(0, 100, (60, 60, 3), np.uint8)).save(folder / "wall.png")
    Image.fromarray(np.pad(np.ones((10, 10), bool), 25)).save(folder / "wall.mask.png")
    return folder


def test_no_tool_sees_the_truth(photos, tmp_path):
    class Idle(Runner):
        def run(self, label, tool, operation, *, image, **arguments):
            return Measurement(1, 1, image)

    list(heal_cases(Idle(tmp_path, ["normal", "gmic"]), "set", cases_in(photos), scored=True))
    for tool in ("normal", "gmic"):
        assert (np.asarray(Image.open(tmp_path / "set" / tool / "wall.png"))[25:35, 25:35] == 127).all()


def test_a_peer_runs_in_a_worker_and_can_be_reused(photos, tmp_path):
    first = list(heal_cases(Runner(tmp_path, ["telea"]), "set", cases_in(photos), scored=True))
    assert np.asarray(Image.open(tmp_path / "set/telea/wall.png"))[25:35, 25:35].max() < 100
    assert (tmp_path / "set/sheet-1.png").exists()
    offline = Runner(tmp_path, ["telea"], tmp_path / "no-python", reuse=True)
    assert list(heal_cases(offline, "set", cases_in(photos), scored=True)) == first


def test_peak_memory_is_the_job_s_own(tmp_path):
    ballast = np.ones(400_000_000, np.uint8)
    measured = Runner(tmp_path, []).run("job", "process", "", command=[sys.executable, "-c", "b'x' * 200_000_000"])
    assert 200 < measured.megabytes < ballast.nbytes / 1e6


def test_a_failure_is_recorded(tmp_path):
    runner = Runner(tmp_path, [])
    assert runner.run("job", "process", "", command=[sys.executable, "-c", "raise SystemExit(3)"]) is None
    assert runner.failures == ["job"]


def test_tables_name_wins_and_losses():
    outcomes = {
        "a": {"normal": Outcome(2, 0.1, 50), "gmic": Outcome(8, 4, 60), "telea": Outcome(16, 0.01, 9)},
        "b": {"normal": Outcome(8, 0.4, 50), "gmic": Outcome(8, 1, 60), "telea": Outcome(4, 0.01, 9)},
    }
    cases, standing = tables("set", outcomes, ["normal", "gmic", "telea"], scored=True)
    assert "| **geometric mean** | 4.00 (0.20 s, 50 MB) | 8.00 (2.00 s, 60 MB) |" in cases
    assert "| mean score under the best peer's | 50 % |" in standing
    assert "| better score than every peer | 1 of 2 (not b) |" in standing
    assert "| faster than every peer that copies patches | 2 of 2 |" in standing
    assert "| times as fast as gmic | 10.0 |" in standing

    outcomes["a"]["normal"] = Outcome()
    cases, standing = tables("set", outcomes, ["normal", "gmic", "telea"], scored=True)
    assert "| **geometric mean** | failed |" in cases
    assert "| better score than every peer | 0 of 2 (not a, b) |" in standing


@pytest.mark.parametrize("flag", ["--cases", "--tools", "--sections"])
def test_a_misspelt_name_is_refused(photos, capsys, flag):
    with pytest.raises(SystemExit, match="2"):
        main([str(photos), flag, "wal"])
    assert "wal" in capsys.readouterr().err.splitlines()[-1]


@pytest.mark.parametrize("uncounted", ["search", "cut"])
def test_the_limit_counts_both_the_search_and_the_cut(monkeypatch, uncounted):
    image = np.random.default_rng(0).integers(0, 100, (160, 160, 3), np.uint8)
    mask = np.pad(np.ones((48, 48), bool), 56)
    whole = need_of(image, mask)
    count = getattr(Need, uncounted)
    monkeypatch.setattr(Need, uncounted, lambda _, *arguments: count(Need(), *arguments))
    part = need_of(image, mask)
    assert 0 < part.operations < whole.operations
    assert 0 < part.traffic < whole.traffic
