"""Runs of commands. Each has its own process, so it can be cancelled and gives its memory back."""

import json
import os
import re
import shutil
import subprocess
import sys
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel, ValidationError

from shamal.app.projects import Project, store
from shamal.app.reading import per_file_config

State = Literal["waiting", "running", "done", "failed", "cancelled", "interrupted"]
_ENDINGS: dict[int, State] = {0: "done", 130: "interrupted"}
"""The state for each exit code. Ctrl-C in the terminal of the app reaches the command too."""
_GRACE = 10.0
"""Seconds that a cancelled command gets to remove its unfinished output."""


class _Record(BaseModel):
    format_version: Literal[1] = 1
    arguments: list[str]
    state: State = "waiting"


class Step(NamedTuple):
    """The progress of one part of the work."""

    task: str
    done: int
    total: int


@dataclass(frozen=True)
class Run:
    """One run. Its results are in `folder`, and its records are in a hidden folder beside that."""

    folder: Path
    arguments: list[str]
    state: State

    @property
    def number(self) -> int:
        return int(self.records.name)

    @property
    def records(self) -> Path:
        return self.folder.with_name(".runs") / self.folder.name.partition("-")[0]

    @property
    def task(self) -> str:
        return self.arguments[0]

    @property
    def is_active(self) -> bool:
        return self.state in ("waiting", "running")

    @property
    def summary(self) -> str:
        """What the command printed as its result."""
        return self._text("output.txt").strip()

    @property
    def notes(self) -> list[str]:
        """The notices that the command has printed so far."""
        return re.findall(r"^(?:Note|Warning): (.+)", self._text("messages.txt"), re.MULTILINE)

    @property
    def error(self) -> str:
        """The command's message for a bad input. It is empty if it failed in another way."""
        pattern = r"^(?:Error|shamal[\w ]*: error): (.+?)(?:\nSee `shamal.*)?\Z"
        found = re.search(pattern, self._text("messages.txt").strip(), re.MULTILINE | re.DOTALL)
        return found[1] if found else ""

    @property
    def steps(self) -> list[Step]:
        """The latest state of each step so far. The current step is the last."""
        latest: dict[str, Step] = {}
        # The text after the last line break may be half written.
        for line in self._text("progress.jsonl").split("\n")[:-1]:
            step = Step(**json.loads(line))
            latest.pop(step.task, None)
            latest[step.task] = step
        return list(latest.values())

    @property
    def files(self) -> list[Path]:
        """The files of the results, without the hidden ones."""
        found = (path for path in self.folder.rglob("*") if path.is_file())
        return sorted(
            path
            for path in found
            if not any(part.startswith(".") for part in path.relative_to(self.folder).parts)
        )

    def _text(self, name: str) -> str:
        try:
            return (self.records / name).read_text("utf-8", "replace")
        except FileNotFoundError:
            return ""


class Runner:
    """Runs one command at a time, since an atlas may need most of the memory of a laptop."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._pool = ThreadPoolExecutor(1)
        self._lock, self._packing = threading.Lock(), threading.Lock()
        self._active: dict[Path, subprocess.Popen[bytes] | None] = {}
        self._cancelled: set[Path] = set()

    def start(self, project: Project, arguments: list[str]) -> Run:
        with self._lock:
            number = max(_numbers(project), default=0) + 1
            name = f"{number}-{arguments[0]}"
            if config := per_file_config(project.corrections):
                (project.results / f"{name}.toml").write_text(config, "utf-8")
                arguments = [*arguments, "--config", f"results/{name}.toml"]
            run = Run(project.results / name, [*arguments, "--out", f"results/{name}"], "waiting")
            run.records.mkdir(parents=True)
            _mark(run, "waiting")
            self._active[run.folder] = None
        self._pool.submit(self._execute, run, project.folder)
        return run

    def get(self, project: Project, number: int) -> Run | None:
        with self._lock:
            try:
                text = (project.results / ".runs" / str(number) / "run.json").read_bytes()
                record = _Record.model_validate_json(text)
            except (OSError, ValidationError):
                return None
            folder = project.results / f"{number}-{record.arguments[0]}"
            run = Run(folder, record.arguments, record.state)
            if run.is_active and folder not in self._active:
                return Run(folder, record.arguments, "interrupted")
            return run

    def of(self, project: Project) -> list[Run]:
        """Return the runs of a project, the newest first."""
        runs = (self.get(project, number) for number in sorted(_numbers(project), reverse=True))
        return list(filter(None, runs))

    def cancel(self, run: Run) -> None:
        with self._lock:
            if run.folder not in self._active:
                return
            process = self._active[run.folder]
            if process is None:
                del self._active[run.folder]
                _mark(run, "cancelled")
                return
            self._cancelled.add(run.folder)
        _stop(process)

    def archive(self, run: Run) -> Path:
        """Return a ZIP archive of the results, which is made when it is first asked for."""
        path = run.records / "results.zip"
        with self._packing:
            if not path.exists():
                unfinished = self._scratch / "results.zip"
                with zipfile.ZipFile(unfinished, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
                    for file in run.files:
                        new.write(file, file.relative_to(run.folder.parent))
                shutil.move(unfinished, path)
        return path

    def close(self) -> None:
        """Stop the command that is running, and drop those that wait."""
        with self._lock:
            processes = list(filter(None, self._active.values()))
            self._active.clear()
        for process in processes:
            _stop(process)
        self._pool.shutdown(cancel_futures=True)

    def _execute(self, run: Run, folder: Path) -> None:
        state: State = "failed"
        try:
            with self._lock:
                if run.folder not in self._active:
                    return
                process = self._active[run.folder] = self._launch(run, folder)
                _mark(run, "running")
            state = _ENDINGS.get(process.wait(), "failed")
        except OSError as error:
            with suppress(OSError):
                (run.records / "messages.txt").write_text(f"Error: {error}", "utf-8")
        with self._lock:
            if state != "done" and run.folder in self._cancelled:
                state = "cancelled"
            elif state != "done" and run.folder not in self._active:
                state = "interrupted"
            self._cancelled.discard(run.folder)
            self._active.pop(run.folder, None)
            _mark(run, state)

    def _launch(self, run: Run, folder: Path) -> subprocess.Popen[bytes]:
        temporary = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(self._scratch))
        # With -P, Python imports nothing from the folder of the project.
        python = [sys.executable, "-P", "-m", "shamal.cli.watched"]
        with (
            (run.records / "output.txt").open("wb") as output,
            (run.records / "messages.txt").open("wb") as messages,
        ):
            return subprocess.Popen(
                [*python, str(run.records / "progress.jsonl"), *run.arguments],
                cwd=folder,
                env=os.environ | temporary | {"PYTHONIOENCODING": "utf-8", "NO_COLOR": "1"},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=messages,
            )


def _numbers(project: Project) -> list[int]:
    return [int(path.name) for path in project.results.glob(".runs/*") if path.name.isdecimal()]


def _mark(run: Run, state: State) -> None:
    store(_Record(arguments=run.arguments, state=state), run.records / "run.json")


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(_GRACE)
    except subprocess.TimeoutExpired:
        process.kill()
