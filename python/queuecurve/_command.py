"""Finds and runs the queuecurve command."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import IO, Any

from ._errors import QueuecurveError
from ._progress import ProgressBar

LEAST_NODE = 20
PROGRESS_MARK = "queuecurve-progress:"


def command() -> list[str]:
    # A notebook's kernel often runs without its environment on the PATH.
    beside = [os.path.dirname(sys.executable), os.environ.get("PATH", "")]
    node = shutil.which("node", path=os.pathsep.join(beside))
    version = node and subprocess.run([node, "--version"], capture_output=True, text=True, check=False).stdout.strip()
    if not node or not version or int(version.lstrip("v").split(".")[0]) < LEAST_NODE:
        raise QueuecurveError(
            f"queuecurve needs Node {LEAST_NODE} or later, and found {version or 'none'}. "
            'Install it with "conda install -c conda-forge nodejs", or from https://nodejs.org.'
        )
    here = Path(__file__).parent
    # The second is where a checkout has it.
    for root in (here / "_bundle", here.parent.parent):
        if (root / "dist/cli.js").exists():
            return [node, str(root / "dist/cli.js")]
    raise QueuecurveError("The queuecurve command is missing. Install the wheel, or run npm ci in the checkout.")


def relay(messages: IO[str], bar: ProgressBar | None) -> None:
    for line in messages:
        if not line.startswith(PROGRESS_MARK):
            if bar:
                bar.clear()
            print(line, end="", file=sys.stderr, flush=True)
        elif bar:
            progress = json.loads(line[len(PROGRESS_MARK) :])
            bar.update(progress.get("fraction"), progress["text"])


def call(arguments: list[str], progress: bool = False) -> dict[str, Any]:
    """Returns the command's JSON. Ctrl-C stops the run in good order, and is then raised again."""
    bar = ProgressBar() if progress else None
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            [*command(), "--json", *arguments],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env={"QUEUECURVE_PYTHON": sys.executable, **os.environ, "QUEUECURVE_CLIENT": "python"},
            # Only we hear Ctrl-C. The command ends when its input closes, so it cannot outlive us.
            start_new_session=True,
        )
        assert process.stdin and process.stderr
        with process:
            try:
                relay(process.stderr, bar)
            except KeyboardInterrupt:
                print("cancel", file=process.stdin, flush=True)
                try:
                    relay(process.stderr, bar)
                finally:
                    process.kill()
                raise
            finally:
                if bar:
                    bar.clear()
        output.seek(0)
        try:
            return dict(json.load(output))
        except ValueError:
            raise QueuecurveError(f"The queuecurve command ended with status {process.returncode}.") from None


def main() -> None:
    """The `queuecurve` script that the wheel installs."""
    try:
        words = [*command(), *sys.argv[1:]]
    except QueuecurveError as error:
        sys.exit(f"error: {error}")
    os.environ.setdefault("QUEUECURVE_PYTHON", sys.executable)
    if os.name == "nt":
        sys.exit(subprocess.call(words))
    os.execv(words[0], words)
