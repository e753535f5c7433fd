"""Prints the calls after which SALib reports the indices of Ishigami's function within a half-width."""

import sys

import numpy as np
from SALib.analyze import sobol as analysis
from SALib.sample import sobol as sampling
from SALib.test_functions import Ishigami

PROBLEM = {"num_vars": 3, "names": ["x1", "x2", "x3"], "bounds": [[-np.pi, np.pi]] * 3}


def calls_for(half_width: float, seed: int) -> int:
    rows = 256
    while True:
        # Without second-order indices, which is its cheaper design.
        points = sampling.sample(PROBLEM, rows, calc_second_order=False, seed=seed)
        found = analysis.analyze(PROBLEM, Ishigami.evaluate(points, A=7, B=0.1), calc_second_order=False, seed=seed)
        if max(*found["S1_conf"], *found["ST_conf"]) <= half_width:
            return len(points)
        rows *= 2


print(*(calls_for(float(sys.argv[1]), seed) for seed in range(1, int(sys.argv[2]) + 1)))
