"""Puts the queuecurve command, with every library that it needs, inside the wheel."""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class BundleCommand(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        scripts = Path(self.root).parent / "scripts"
        subprocess.run(["node", str(scripts / "build.mjs"), "--fast"], check=True)
        subprocess.run(["node", str(scripts / "build-standalone.mjs"), self.scratch.name], check=True)
        build_data["force_include"][self.scratch.name] = "queuecurve/_bundle"
