"""Find and run the `shamal` command, which has a Python of its own."""

from __future__ import annotations

import os
import queue
import re
import shlex
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingException, QgsProcessingFeedback

SETTING = "SHAMAL_COMMAND"
HOW_TO_INSTALL = (
    "Install Shamal outside QGIS. With Python 3.11 or later, run these two commands in Shamal's "
    'folder: "python -m venv .venv", then ".venv/bin/pip install ." (on Windows, '
    '".venv\\Scripts\\pip install ."). Then open Settings > Options > Processing > Providers > '
    "Shamal, and give the path of .venv/bin/shamal (on Windows, .venv\\Scripts\\shamal.exe)."
)
_OWN_TO_QGIS = re.compile(r"PYTHON(HOME|PATH)|PROJ_(LIB|DATA)|GDAL_(DATA|DRIVER_PATH)|QT_.*")
"""QGIS sets these variables for its own libraries. They would break those of Shamal."""
_PROGRESS = re.compile(r"(.+): (\d+)%")
_SECONDS_TO_CLEAN_UP = 15


def find_command() -> str:
    chosen = ProcessingConfig.getSetting(SETTING)
    found = shutil.which(str(Path(chosen).expanduser()) if chosen else "shamal")
    if found is None:
        problem = f"{chosen} is not a program." if chosen else "The shamal command was not found."
        raise QgsProcessingException(f"{problem} {HOW_TO_INSTALL}")
    return found


def run_shamal(arguments: list[str], feedback: QgsProcessingFeedback) -> str:
    """Run the command and return what it prints. Its notes and its progress go to the log."""
    command = find_command()
    quoted = subprocess.list2cmdline if os.name == "nt" else shlex.join
    feedback.pushCommandInfo(quoted(["shamal", *arguments]))
    environment = {name: text for name, text in os.environ.items() if not _OWN_TO_QGIS.match(name)}
    with tempfile.TemporaryFile() as printed:
        try:
            process = subprocess.Popen(
                [command, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=subprocess.PIPE,
                env=environment | {"PYTHONUTF8": "1"},
                encoding="utf-8",
                errors="replace",
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            message = f"{command} cannot be started: {error.strerror}. {HOW_TO_INSTALL}"
            raise QgsProcessingException(message) from None
        try:
            errors = _log(_messages(process, feedback), feedback)
        finally:
            _end(process, at_once=feedback.isCanceled())
        if feedback.isCanceled():
            raise QgsProcessingException("The run was cancelled.")
        if process.returncode:
            stopped = f"Shamal stopped with the code {process.returncode}. See the log."
            raise QgsProcessingException("\n".join(errors) or stopped)
        printed.seek(0)
        return printed.read().decode("utf-8", "replace")


def _messages(process: subprocess.Popen, feedback: QgsProcessingFeedback) -> Iterator[str]:
    """Yield the lines of standard error until it closes or the user cancels."""
    lines: queue.Queue[str | None] = queue.Queue()

    def read() -> None:
        with process.stderr:
            for line in process.stderr:
                lines.put(line.rstrip())
        lines.put(None)

    threading.Thread(target=read, daemon=True).start()
    while not feedback.isCanceled():
        with suppress(queue.Empty):
            line = lines.get(timeout=0.1)
            if line is None:
                return
            yield line


def _log(lines: Iterator[str], feedback: QgsProcessingFeedback) -> list[str]:
    """Show each line in its place, and return those of the error."""
    errors: list[str] = []
    for line in lines:
        if errors or re.match(r"Error: |shamal.*: error: ", line):
            errors.append(line.removeprefix("Error: "))
        elif line.startswith(("Note: ", "Warning: ")):
            feedback.pushWarning(line)
        elif found := _PROGRESS.fullmatch(line):
            feedback.setProgressText(found[1])
            feedback.setProgress(int(found[2]))
        else:
            feedback.pushConsoleInfo(line)
    return errors


def _end(process: subprocess.Popen, at_once: bool) -> None:
    """Wait for the process. When asked to terminate, Shamal removes its unfinished files."""
    if at_once:
        process.terminate()
    try:
        process.wait(_SECONDS_TO_CLEAN_UP)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
