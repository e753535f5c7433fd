from __future__ import annotations

import json
import os
import re
import secrets
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

from ._command import call
from ._errors import InputError, RunError
from ._result import Result

MODEL_KEYS = ("parameters", "environment", "files", "onError", "timeLimit", "terminating")


def run(
    study: Callable[..., Any] | Mapping[str, Any] | str | os.PathLike[str],
    *,
    backend: Literal["local", "aws"] = "local",
    workers: int | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: bool = True,
    **keys: Any,
) -> Result:
    """Runs a function `simulate(seed, **parameters)`, a study given as a dict, or a study's file.

    `keys` are those of a study, such as `vary`, `precision`, `replications` and `budget`, and of its model, such as
    `parameters`, `environment` and `on_error`. The run is kept in `out`, or in a new folder under runs/.
    """
    folder = Path(out) if out is not None else new_folder()
    flags = [*flags_of(backend=backend, workers=workers, seed=seed), f"--out={folder}"]
    if isinstance(study, (str, os.PathLike)):
        if keys:
            raise InputError(f"A study's file holds its own keys. Put {', '.join(keys)} there, or pass a dict.")
        return result_of(call(["run", *flags, "--", os.fspath(study)], progress), folder)
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "study.json")
        file.write_text(study_text(study, keys), encoding="utf-8")
        reply = call(["run", *flags, "--directory=.", str(file)], progress)
    if "error" in reply:
        # The user never sees that file.
        reply["error"] = re.sub(rf"{re.escape(str(file))}(, line \d+)?(, at |: )", "", reply["error"])
    return result_of(reply, folder)


def open(address: str | os.PathLike[str]) -> Result:
    """The result of a stored run, from its folder or its s3:// address. It simulates nothing."""
    return stored("report", address, [])


def resume(
    address: str | os.PathLike[str],
    *,
    workers: int | None = None,
    seconds: float | None = None,
    usd: float | None = None,
    progress: bool = True,
) -> Result:
    """Takes a stopped run further. `seconds` and `usd` are new limits on the whole run."""
    return stored("resume", address, flags_of(workers=workers, seconds=seconds, usd=usd), progress)


def stored(action: str, address: str | os.PathLike[str], flags: list[str], progress: bool = False) -> Result:
    name = os.fspath(address)
    folder = Path(name)
    if name.startswith("s3://"):
        folder = Path("runs", folder.name)
        flags = [*flags, f"--out={folder}"]
    return result_of(call([action, *flags, "--", name], progress), folder, raises=action != "report")


def new_folder() -> Path:
    return Path("runs", f"run-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(3)}")


def flags_of(**given: object) -> list[str]:
    return [f"--{name}={value}" for name, value in given.items() if value is not None]


def study_text(study: Callable[..., Any] | Mapping[str, Any], keys: dict[str, Any]) -> str:
    given = {re.sub(r"_(\w)", lambda match: match[1].upper(), name): value for name, value in keys.items()}
    given = {name: value for name, value in given.items() if value is not None}
    model_keys = {name: given.pop(name) for name in MODEL_KEYS if name in given}
    if callable(study):
        from ._function import save

        study = {"model": {"type": "python", "function": save(study)}}
    elif not isinstance(study, Mapping):
        raise InputError(f"run takes a function, a dict or a path, not {type(study).__name__}.")
    whole = {**study, **given}
    if model_keys:
        whole["model"] = {**whole.get("model", {}), **model_keys}
    try:
        return json.dumps(whole, default=plain, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"A study holds only text, finite numbers, lists and dicts: {error}") from None


def plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Iterable) and not hasattr(value, "columns"):
        return list(value)
    raise TypeError(f"a {type(value).__name__} is none of those.")


def result_of(reply: dict[str, Any], folder: Path, raises: bool = True) -> Result:
    if reply["status"] == "bad-input":
        raise InputError(reply["error"])
    if "points" not in reply:
        raise RunError(reply["error"])
    result = Result(reply, folder)
    if raises and result.status == "failed":
        raise RunError(reply["error"], result)
    if raises and result.status == "budget-spent":
        warnings.warn("The budget ran out before the run had done all that was asked.", stacklevel=3)
    return result
