import os
import shutil
import subprocess
import sys

import pytest

import shamal
from shamal.core import progress

pytestmark = pytest.mark.usefixtures("chunk_a_file")

KILLED_HALFWAY = """
import os, signal, sys
from shamal.core import progress
from shamal.cli import main
from shamal.readers.grids import series
from shamal.wind.histogram import checkpoint

series.CHUNK_SAMPLES, checkpoint.PAUSE = (1, 10**6), 0

def kill(task, done, total):
    if task == "Counting" and done > total / 2:
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

with progress.listening(kill):
    main(sys.argv[1:])
"""


@pytest.fixture
def copies(months, tmp_path):
    (tmp_path / "in").mkdir()
    return [shutil.copy(path, tmp_path / "in" / path.name) for path in months]


@pytest.fixture
def command(copies, tmp_path):
    out = tmp_path / "out"
    return ["climate", *copies, "--out", out / "c.nc", "--save-histogram", out / "h.nc"]


def interrupt(cli, command):
    """Ctrl-C once June is counted."""

    def press(task, done, total):
        if task == "Counting" and done >= 24 * 182:
            raise KeyboardInterrupt

    with progress.listening(press):
        assert cli(*command).code == 130


def test_a_killed_run_leaves_earlier_output_and_is_taken_up(
    command, cli, monthly, assert_same_counts, files_read
):
    out = command[-1].parent
    out.mkdir()
    (out / "c.nc").write_text("earlier")
    killed = subprocess.run([sys.executable, "-c", KILLED_HALFWAY, *command], capture_output=True)
    assert killed.returncode not in (0, 1), killed.stderr
    assert (out / "c.nc").read_text() == "earlier"
    assert not (out / "h.nc").exists()
    assert "Resuming an earlier run" in cli(*command).err
    assert "2020-01.nc" not in files_read
    assert_same_counts(shamal.read(out / "h.nc"), monthly)
    assert sorted(path.name for path in out.iterdir()) == ["c.nc", "h.nc"]


def test_only_unfinished_files_are_read_again_and_they_may_have_changed(
    command, cli, copies, files_read, write_month, assert_same_counts
):
    interrupt(cli, command)
    write_month(copies[0].parent, "2020-11", seed=1)
    files_read.clear()
    assert "up to 2020-06-30" in cli(*command, "--method", "eem").err
    assert files_read == {path.name for path in copies[6:]}
    resumed = shamal.read(command[-1])
    assert_same_counts(resumed, shamal.histogram(shamal.read(copies), by="month").compute())
    assert resumed.temperature_count.sum("month").max() == 24 * (366 + 59)


@pytest.mark.parametrize("change", ["file", "fewer files", "sectors", "units", "checkpoint"])
def test_counts_that_no_longer_apply_are_not_used(command, cli, copies, write_month, change):
    interrupt(cli, command)
    (checkpoint,) = command[-1].parent.iterdir()
    if change == "file":
        write_month(copies[0].parent, "2020-06", seed=1)
        os.utime(copies[5], (0, 0))
    elif change == "fewer files":
        command.remove(copies[2])
    elif change == "checkpoint":
        content = bytearray(checkpoint.read_bytes())
        content[len(content) // 2] ^= 1
        checkpoint.write_bytes(content)
    else:
        command += {"sectors": ["--sectors", 8], "units": ["--units", "knots"]}[change]
    run = cli(*command)
    assert run.code == 0
    assert "Counting again" in run.err
    assert "Resuming" not in run.err


def test_the_atlas_resumes_too(copies, cli, tmp_path, monkeypatch, files_read):
    command = ["atlas", "--reanalysis", *copies, "--resolution", 1, "--out", tmp_path / "atlas"]
    interrupt(cli, command)
    files_read.clear()

    def stop(atlas, *arguments):
        raise shamal.ShamalError(f"Not written: {float(atlas.wind_speed.sum())}")

    monkeypatch.setattr("shamal.workflows.atlas.publish", stop)
    resumed = cli(*command).err
    assert "Resuming an earlier run" in resumed
    assert files_read == {path.name for path in copies[6:]}
    afresh = cli(*command[:-1], tmp_path / "elsewhere").err
    assert "Not written" in afresh
    assert resumed.splitlines()[-1] == afresh.splitlines()[-1]
