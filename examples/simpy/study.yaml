# Needs a python3 that has SimPy. Or add "environment: environment.yml" to the model, which needs only micromamba.
name: A vaccination clinic in SimPy
model:
  type: python
  function: model.py:simulate
vary: { nurses: [3, 4, 5] }
metrics: [wait, wait.p90, overtime]
precision: { relative: 0.05 }
