"""Turns a function, even one defined in a notebook, into a file that another process can import."""

from __future__ import annotations

import dis
import hashlib
import io
import linecache
import os
import sys
import sysconfig
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cloudpickle

from ._errors import InputError

FOLDER = Path(".queuecurve")

LOADER = '''"""A function that queuecurve has pickled. A run needs this file until it has finished."""
import linecache
import sys

if sys.version_info[:2] != {version!r}:
    raise RuntimeError("The function was pickled by Python {version[0]}.{version[1]}. Put that in the environment.")
{paths}
import cloudpickle

# These tell queuecurve which files and packages the function needs.
if False:
    pass
{imports}
for name, lines in {cells!r}.items():
    linecache.cache[name] = (0, None, lines, name)
simulate = cloudpickle.loads({pickled!r})
'''


class Survey(cloudpickle.Pickler):  # type: ignore[misc]
    """Notes the modules that a pickle refers to, and the source of cells, for tracebacks."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.modules: set[str] = set()
        self.cells: dict[str, list[str]] = {}

    def persistent_id(self, value: Any) -> None:
        if isinstance(value, types.ModuleType):
            self.modules.add(value.__name__)
        elif isinstance(value, types.CodeType):
            self.modules.update(one.argval for one in dis.get_instructions(value) if one.opname == "IMPORT_NAME")
            if not os.path.exists(value.co_filename):
                self.cells[value.co_filename] = linecache.getlines(value.co_filename)
        elif isinstance(value, (type, types.FunctionType)):
            self.modules.add(value.__module__ or "")


def added_paths(modules: list[str]) -> list[str]:
    """The folders of sys.path that these modules came from, unless any Python here would look there."""
    usual = [os.path.realpath(sysconfig.get_path(name)) for name in ("stdlib", "platstdlib")]
    folders = {
        os.path.relpath(folder or ".")
        for folder in sys.path
        if not os.path.realpath(folder).startswith(tuple(usual)) and not folder.endswith("-packages")
        for top in {name.split(".")[0] for name in modules}
        if os.path.isdir(os.path.join(folder, top)) or os.path.isfile(os.path.join(folder, f"{top}.py"))
    }
    return sorted(Path(folder).as_posix() for folder in folders - {"."})


def save(function: Callable[..., Any]) -> str:
    """Returns the study's `function`."""
    buffer = io.BytesIO()
    survey = Survey(buffer)
    try:
        survey.dump(function)
    except Exception as error:
        mend = "Make what cannot be pickled, such as an open file or a simpy.Environment, inside the function."
        raise InputError(f"The function cannot be sent to another process: {error}. {mend}") from error
    modules = sorted(survey.modules - {"", "__main__"})
    text = LOADER.format(
        version=tuple(sys.version_info[:2]),
        paths="".join(f"sys.path.insert(0, {path!r})\n" for path in added_paths(modules)),
        imports="".join(f"    import {name}\n" for name in modules),
        cells=survey.cells,
        pickled=buffer.getvalue(),
    )
    file = FOLDER / f"function_{hashlib.sha256(text.encode()).hexdigest()[:16]}.py"
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / ".gitignore").write_text("*\n")
    if not file.exists():
        file.write_text(text, encoding="utf-8")
    return f"{file.as_posix()}:simulate"
