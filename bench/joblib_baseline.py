"""The same replications by joblib: joblib_baseline.py MODULE COUNT WORKERS, in the module's folder."""

import importlib
import sys

import joblib

sys.path.insert(0, ".")
simulate = importlib.import_module(sys.argv[1]).simulate
count, workers = int(sys.argv[2]), int(sys.argv[3])
results = joblib.Parallel(n_jobs=workers)(joblib.delayed(simulate)(seed) for seed in range(1, count + 1))
assert len(results) == count
