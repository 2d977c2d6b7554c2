"""A run that fails or is killed leaves the earlier output whole, and no rubbish for long."""

import subprocess
import sys

import pytest

from shamal import ShamalError
from shamal.writers.staging import staged_file, staged_folder

KILLED = """
import os, sys
from pathlib import Path
from shamal.writers.staging import staged_folder
with staged_folder(Path(sys.argv[1]), "atlas") as new:
    (new / "a.txt").write_text("half")
    os._exit(9)
"""


def publish(folder, **files):
    with staged_folder(folder, "atlas") as new:
        for name, text in files.items():
            (new / f"{name}.txt").write_text(text)


def contents(folder):
    return {path.stem: path.read_text() for path in folder.glob("*.txt")}


def scratch_in(folder):
    return [path for path in folder.iterdir() if path.is_dir()]


def test_a_new_run_removes_its_stale_files_and_no_others(tmp_path):
    publish(tmp_path, a="1", b="1")
    (tmp_path / "mine.txt").write_text("mine")
    publish(tmp_path, a="2")
    assert contents(tmp_path) == {"a": "2", "mine": "mine"}


def test_a_failed_run_changes_nothing(tmp_path):
    publish(tmp_path, a="1")
    with pytest.raises(TypeError):
        publish(tmp_path, a="2", b=None)
    assert (contents(tmp_path), scratch_in(tmp_path)) == ({"a": "1"}, [])


def test_the_next_run_removes_what_a_killed_run_left(tmp_path):
    publish(tmp_path, a="1")
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path]).returncode == 9
    assert contents(tmp_path) == {"a": "1"}
    assert len(scratch_in(tmp_path)) == 1
    publish(tmp_path, a="2")
    assert (contents(tmp_path), scratch_in(tmp_path)) == ({"a": "2"}, [])


def test_a_run_that_is_still_going_keeps_its_files(tmp_path):
    with staged_file(tmp_path / "slow.txt") as slow:
        slow.write_text("slow")
        publish(tmp_path, a="quick")
    assert contents(tmp_path) == {"a": "quick", "slow": "slow"}


def test_an_input_is_never_replaced(write):
    path = write("mine")
    with pytest.raises(ShamalError, match="is an input"), staged_file(path, [path]):
        pass
    assert path.read_text() == "mine"
