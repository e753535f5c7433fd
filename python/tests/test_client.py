import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy
import pytest

import queuecurve as qc


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_closure_gives_data_frames_and_opens_again():
    offset = 10

    def simulate(seed, n=1):
        return {"x": offset * n + numpy.random.default_rng(seed).normal()}

    result = qc.run(simulate, vary={"n": numpy.arange(1, 3)}, replications=400)
    assert result.points["n"].tolist() == [1, 2]
    assert result.points["mean"].tolist() == pytest.approx([10, 20], abs=4 / 400**0.5)
    rows = result.replications
    assert rows.columns.tolist() == ["n", "replication", "seed", "x"]
    assert rows["x"].tolist() == [simulate(seed, n)["x"] for seed, n in zip(rows["seed"], rows["n"])]
    assert qc.open(result.folder).points.equals(result.points)
    assert "<iframe" in result._repr_html_()


def test_a_module_from_a_folder_on_the_path(tmp_path, monkeypatch):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/clinic_model.py").write_text("def day(seed):\n    return {'x': seed % 2}\n")
    monkeypatch.syspath_prepend(tmp_path / "lib")
    import clinic_model

    result = qc.run(lambda seed: clinic_model.day(seed), replications=10)
    assert len(result.replications) == 10
    assert "lib/clinic_model.py" in (result.folder / "run.json").read_text()


def test_a_dict_and_a_path():
    model = "model: {stations: [{name: desk, service: {dist: exponential, mean: 1}}]}\nloads: [0.5]\n"
    Path("-study.yaml").write_text(model)
    from_file = qc.run("-study.yaml", seed=3)
    assert qc.run(from_file.data["study"]).points.equals(from_file.points)
    [row] = from_file.points.itertuples()
    assert abs(row.mean - 2) < row.upper - row.lower


def test_experiments():
    def simulate(seed, a=0.0, b=0.0):
        return {"y": a + 2 * b + seed % 3 / 100}

    assert qc.run(simulate, vary={"a": [1, 2, 3]}, maximise="y").best["parameters"] == {"a": 3}
    result = qc.run(simulate, explore={"a": {"from": 0, "to": 1}, "b": {"from": 0, "to": 1}})
    assert list(result.sensitivity["first.mean"]) == pytest.approx([0.8, 0.2], abs=0.05)
    assert result.predict({"a": [0.5], "b": [1]})["mean"][0] == pytest.approx(2.51, abs=0.02)
    with pytest.raises(qc.InputError, match="extrapolate"):
        result.predict({"a": [2], "b": [1]})


def test_failures_are_exceptions():
    with pytest.raises(qc.InputError, match="^(?!.*study.json).*precison"):
        qc.run(lambda seed: {"x": 1}, precison=0.1)
    with pytest.raises(qc.RunError, match="(?s)1 / 0.*ZeroDivisionError.*queuecurve replay") as caught:
        qc.run(lambda seed: {"x": 1 / 0}, replications=5)
    assert caught.value.result.status == "failed"
    lock = threading.Lock()
    with pytest.raises(qc.InputError, match="cannot be sent"):
        qc.run(lambda seed: lock)


def test_no_node(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    with pytest.raises(qc.QueuecurveError, match="needs Node 20 or later, and found none"):
        qc.run({})


SLOW = """
import os, time, queuecurve as qc
def simulate(seed):
    open(f"pid-{os.getpid()}", "w").close()
    time.sleep(0.02)
    return {"x": seed % 7}
qc.run(simulate, replications=300, workers=1, out="run")
"""


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def start_slow_run():
    env = {**os.environ, "PYTHONPATH": str(Path(qc.__file__).parent.parent)}
    script = subprocess.Popen([sys.executable, "-c", SLOW], env=env, stderr=subprocess.PIPE, text=True)
    until(lambda: any(Path("run").glob("work/**/*.task.json")))
    return script


def test_ctrl_c_cancels_and_the_run_resumes():
    script = start_slow_run()
    script.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in script.communicate()[1]
    assert qc.open("run").status == "cancelled"
    assert qc.resume("run", workers=8).replications["replication"].tolist() == list(range(300))


def test_no_process_outlives_a_killed_script():
    script = start_slow_run()
    [pid] = [file.name[4:] for file in Path().glob("pid-*")]
    os.kill(script.pid, signal.SIGKILL)
    script.communicate()
    until(lambda: subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True).stdout.strip()[:1] in b"Z")
    assert not Path("run/result.json").exists()
