"""Calls a user's Python function for queuecurve: one JSON request a line in, one JSON reply a line out.

It needs only the standard library, since it runs in the user's own environment.
"""

from __future__ import annotations

import copy
import difflib
import faulthandler
import importlib
import importlib.machinery
import importlib.util
import inspect
import json
import os
import signal
import sys
import time
import traceback
from collections.abc import Iterable, Mapping
from typing import Any, TextIO

# Tells a reply from whatever was printed before this program began.
MARK = "queuecurve:"
GENERATORS = ("random", "numpy.random")
FRAMES_SHOWN = 12
INFINITY = float("inf")


class Refusal(Exception):
    """A fault that every replication would have. Its message is complete."""


class BadResult(Exception):
    """What the function returned has no names."""


class Overrun(BaseException):
    """Raised inside the model at its time limit. `except Exception` does not catch it."""


class Seeder:
    """Seeds each global generator from the moment that it is imported, which may be within a call.

    Seeding takes longer than a cheap call does, so one that nothing has imported is left alone.
    """

    def __init__(self) -> None:
        self.current = 0
        self.generators = [sys.modules[name] for name in GENERATORS if name in sys.modules]
        sys.meta_path.insert(0, self)

    def seed(self, seed: int) -> None:
        self.current = seed
        for generator in self.generators:
            generator.seed(seed)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        spec: Any = importlib.machinery.PathFinder.find_spec(name, path) if name in GENERATORS else None
        if spec is None:
            return None
        execute = spec.loader.exec_module

        def execute_and_seed(module: Any) -> None:
            execute(module)
            if hasattr(module, "seed"):
                self.generators.append(module)
                module.seed(self.current)

        spec.loader.exec_module = execute_and_seed
        return spec


def take_standard_streams() -> tuple[TextIO, TextIO]:
    """Keeps the pipes for ourselves. The model, and any C library of its, reads nothing and prints to the log."""
    requests = os.fdopen(os.dup(0), "r", encoding="utf-8")
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return requests, replies


def traceback_of(error: BaseException) -> str:
    """As Python would print it, without this file's frames or those of the import system."""
    described = traceback.TracebackException.from_exception(error)
    part: traceback.TracebackException | None = described
    while part:
        part.stack[:] = [
            frame
            for frame in part.stack
            if frame.filename not in (__file__, importlib.__file__) and not frame.filename.startswith("<frozen ")
        ][-FRAMES_SHOWN:]
        part = part.__cause__ or part.__context__
    return "".join(described.format()).rstrip()[-6000:]


def missing_package(error: BaseException) -> str | None:
    return (error.name or "").split(".")[0] or None if isinstance(error, ModuleNotFoundError) else None


def suggestion(name: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(name, list(known), 1)
    return f" Did you mean {close[0]}?" if close else ""


def import_file(path: str) -> Any:
    if not os.path.isfile(path):
        raise Refusal(f"there is no file {os.path.abspath(path)}. A path starts from the study's folder.")
    sys.path.insert(0, os.path.dirname(os.path.abspath(path)))
    name = os.path.splitext(os.path.basename(path))[0]
    # A file named copy.py or signal.py must not replace the module that is loaded already.
    spec: Any = importlib.util.spec_from_file_location(f"_{name}_model" if name in sys.modules else name, path)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def load(reference: str) -> Any:
    source, _, name = reference.rpartition(":")
    sys.path[0] = os.getcwd()
    found = import_file(source.replace("\\", "/")) if source.endswith(".py") else importlib.import_module(source)
    for part in name.split("."):
        if not hasattr(found, part):
            functions = [key for key, value in vars(found).items() if callable(value)]
            raise Refusal(f"{source} has no function {name}.{suggestion(part, functions)}")
        found = getattr(found, part)
    if not callable(found):
        raise Refusal(f"{name} in {source} is not a function.")
    return found


def plain(value: Any) -> Any:
    """A number, None, or a list of those. Anything else becomes text, which queuecurve refuses if it needs it."""
    kind = type(value)
    if kind is float:
        return value if -INFINITY < value < INFINITY else (None if value != value else repr(value))
    if value is None or kind is int:
        return value
    if kind.__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, (str, bytes, Mapping)):
        return value[:200] if isinstance(value, str) else repr(value)[:200]
    if hasattr(value, "tolist") and not isinstance(value, float) and type(listed := value.tolist()) is not kind:
        return plain(listed)
    if isinstance(value, Iterable):
        return [plain(item) for item in value]
    try:
        return plain(float(value))
    except (TypeError, ValueError):
        return repr(value)[:200]


def named(result: Any) -> Mapping[Any, Any]:
    """What the function returned, by name."""
    if isinstance(result, Mapping):
        return result
    if hasattr(result, "columns") and hasattr(result, "iloc"):
        if len(result) != 1:
            raise BadResult(f"a DataFrame of {len(result)} rows. Return one row, or a dict whose values are lists.")
        return dict(zip(result.columns, result.to_numpy(dtype=object)[0]))
    if hasattr(result, "iloc"):
        return dict(result.items())
    if hasattr(result, "_asdict"):
        return dict(result._asdict())
    if hasattr(result, "__dataclass_fields__"):
        return {name: getattr(result, name) for name in result.__dataclass_fields__}
    raise BadResult(f'{repr(result)[:200]}. Return the metrics by name, as in {{"wait": 3.2}}.')


class Model:
    def __init__(self, reference: str) -> None:
        self.seeder = Seeder()
        # What a module draws as it is imported must be the same in every process.
        self.seeder.seed(0)
        self.name = reference.rpartition(":")[2]
        self.function = load(reference)
        self.has_overrun = False
        try:
            parameters = list(inspect.signature(self.function).parameters.values())
        except ValueError:
            parameters = [inspect.Parameter("parameters", inspect.Parameter.VAR_KEYWORD)]
        else:
            if not parameters:
                raise Refusal(f"{self.name} must take the seed. Write def {self.name}(seed, ...).")
        self.takes_any = any(one.kind is one.VAR_KEYWORD for one in parameters)
        listed = [one for one in parameters if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)]
        self.seed_by_name = parameters[0].kind is parameters[0].VAR_KEYWORD or any(
            one.name == "seed" and one.kind is not one.POSITIONAL_ONLY for one in listed
        )
        self.keywords = {one.name: one for one in (listed if self.seed_by_name else listed[1:]) if one.name != "seed"}
        if hasattr(signal, "setitimer"):
            signal.signal(signal.SIGALRM, self.interrupt)

    def interrupt(self, *_: Any) -> None:
        self.has_overrun = True
        raise Overrun

    def arguments(self, parameters: dict[str, Any], offered: dict[str, Any]) -> dict[str, Any]:
        for name in parameters:
            if name == "seed":
                raise Refusal("a parameter cannot be named seed, since each replication is given its own.")
            if name not in self.keywords and not self.takes_any:
                known = f" It takes {', '.join(self.keywords) or 'only the seed'}."
                raise Refusal(f"{self.name} has no parameter {name}.{suggestion(name, self.keywords) or known}")
        given = {**{name: value for name, value in offered.items() if name in self.keywords}, **parameters}
        for name, parameter in self.keywords.items():
            if name not in given and parameter.default is parameter.empty:
                raise Refusal(f"{self.name} needs a value for {name}. Give it one under model.parameters.")
        return given

    def failure(self, error: BaseException) -> dict[str, Any]:
        if isinstance(error, BadResult):
            return {"error": f"it returned {error}"}
        if self.has_overrun:
            while error.__cause__:
                error = error.__cause__
            return {"error": traceback_of(error).rpartition("\n")[0], "cause": "time"}
        cause = "memory" if isinstance(error, MemoryError) else "exception"
        return {"error": traceback_of(error), "cause": cause, "package": missing_package(error)}

    def replicate(self, request: dict[str, Any]) -> list[Any]:
        """A list of values for each seed, after their names whenever those change. It stops early at a failure."""
        arguments = self.arguments(request["parameters"], request["offered"])
        is_mutable = any(isinstance(value, (list, dict)) for value in arguments.values())
        function, reseed, clock = self.function, self.seeder.seed, time.perf_counter
        due = clock() + request["seconds"]
        rows: list[Any] = []
        names: list[Any] | None = None
        try:
            set_alarm(request["timeLimit"] + request["seconds"])
            for seed in request["seeds"]:
                given = copy.deepcopy(arguments) if is_mutable else arguments
                reseed(seed)
                result = function(seed=seed, **given) if self.seed_by_name else function(seed, **given)
                if self.has_overrun:
                    raise Overrun
                if type(result) is not dict:
                    result = named(result)
                if "metrics" in result and isinstance(result["metrics"], Mapping):
                    rows.append({"controls": plain(result.get("controls"))})
                    result = result["metrics"]
                if list(result) != names:
                    names = list(result)
                    rows.append({"names": [str(name) for name in names]})
                rows.append([*map(plain, result.values())])
                if clock() >= due:
                    break
        except BaseException as error:
            set_alarm(0)
            rows.append(self.failure(error))
        set_alarm(0)
        return rows


def set_alarm(seconds: float) -> None:
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_REAL, seconds)


def installed(modules: Iterable[str]) -> dict[str, Any]:
    """The distributions that these modules come from, for writing an environment."""
    import re
    from importlib import metadata
    from pathlib import Path

    tops = {name.split(".")[0] for name in modules} - {""}
    packages: dict[str, Any] = {}
    # Conda's name for a package may not be PyPI's, so its own records are read.
    for path in Path(sys.prefix).glob("conda-meta/*.json"):
        record = json.loads(path.read_text(encoding="utf-8"))
        owned = {re.split(r"[/.]", file.partition("site-packages/")[2])[0] for file in record.get("files", [])}
        if tops & owned:
            packages[record["name"]] = {"name": record["name"], "version": record["version"], "isConda": True}
    is_conda = Path(sys.prefix, "conda-meta").is_dir()
    for found in metadata.distributions():
        if is_conda and (found.read_text("INSTALLER") or "conda").strip() == "conda":
            continue
        owned = {file.parts[0].split(".")[0] for file in found.files or [] if file.suffix in (".py", ".so", ".pyd")}
        if tops & {*owned, *(found.read_text("top_level.txt") or "").split()}:
            name = found.metadata["Name"]
            packages.setdefault(name, {"name": name, "version": found.version, "isConda": False})
    return {"python": f"{sys.version_info[0]}.{sys.version_info[1]}", "packages": list(packages.values())}


def main() -> None:
    requests, replies = take_standard_streams()
    faulthandler.enable(all_threads=False)
    at_start = set(sys.modules)
    for line in requests:
        request = json.loads(line)
        reply: dict[str, Any] = {}
        try:
            if "function" in request:
                model = Model(request["function"])
            elif "imports" in request:
                reply = installed([*request["imports"], *(set(sys.modules) - at_start)])
            else:
                reply = {"rows": model.replicate(request)}
        except Refusal as refusal:
            reply = {"refusal": str(refusal)}
        except BaseException as error:
            reply = {"refusal": f"it could not be imported.\n{traceback_of(error)}", "package": missing_package(error)}
        replies.write(f"\n{MARK}{json.dumps(reply, separators=(',', ':'))}\n")
        replies.flush()


if __name__ == "__main__":
    sys.argv = sys.argv[:1]
    main()
