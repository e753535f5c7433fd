from __future__ import annotations

import html
import tempfile
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._command import call
from ._errors import InputError

if TYPE_CHECKING:
    import pandas


class Result:
    """A run's result. `data` is result.json, and `folder` holds that and the report."""

    def __init__(self, data: dict[str, Any], folder: Path) -> None:
        self.data = data
        self.folder = folder.resolve()

    @property
    def status(self) -> str:
        """precision-met, completed, budget-spent, cancelled or failed."""
        return str(self.data["status"])

    @property
    def warnings(self) -> list[str]:
        return list(self.data["warnings"])

    @cached_property
    def points(self) -> pandas.DataFrame:
        """A row for each point and metric: points.csv, with the parameters first and without its empty columns."""
        table = self._read("points.csv").dropna(axis="columns", how="all")
        varied = {name for point in self.data["points"] for name in point.get("parameters", {})}
        return table[sorted(table.columns, key=lambda name: name not in varied)]

    @cached_property
    def replications(self) -> pandas.DataFrame:
        """A row for each replication: replications.csv."""
        if not (self.folder / "replications.csv").exists():
            raise LookupError("This run lists no replications. Your own model does, and any study with `replications`.")
        return self._read("replications.csv")

    @property
    def best(self) -> dict[str, Any]:
        """Under minimise or maximise: the outcome, the best point's parameters and metrics, and the contenders."""
        if "best" not in self.data:
            raise LookupError("This run picked no best. Give it minimise or maximise, with vary or scenarios.")
        return dict(self.data["best"])

    @cached_property
    def sensitivity(self) -> pandas.DataFrame:
        """Under explore: a row for each metric and parameter, with first.mean, total.upper and so on."""
        import pandas

        if "sensitivity" not in self.data:
            raise LookupError("This run has no indices. Give it explore.")
        return pandas.json_normalize(self.data["sensitivity"])

    def predict(self, points: Any) -> pandas.DataFrame:
        """Under explore: a row for each point and metric. `points` is a DataFrame, or what makes one."""
        import pandas

        with tempfile.TemporaryDirectory() as scratch:
            file = Path(scratch, "points.csv")
            pandas.DataFrame(points).to_csv(file, index=False)
            reply = call(["predict", "--decimal=point", str(self.folder), str(file)])
        if "error" in reply:
            raise InputError(reply["error"].replace(str(file), "The table"))
        return pandas.DataFrame(
            {**point["parameters"], "metric": metric, **interval}
            for point in reply["points"]
            for metric, interval in (point["metrics"] or {None: {}}).items()
        )

    def _read(self, name: str) -> pandas.DataFrame:
        import pandas

        # Only an empty cell is missing: "None" may be a parameter's value.
        return pandas.read_csv(
            self.folder / name, keep_default_na=False, na_values=[""], float_precision="round_trip", low_memory=False
        )

    def __repr__(self) -> str:
        return f"<queuecurve.Result: {self.status}, {len(self.data['points'])} points, in {self.folder}>"

    def _repr_html_(self) -> str:
        """The report, in a frame, so that its styles and the notebook's stay apart."""
        page = html.escape((self.folder / "report.html").read_text(encoding="utf-8"))
        style = "width: 100%; height: 48em; border: 0"
        return f'<iframe title="queuecurve report" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'
