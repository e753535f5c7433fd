# Needs a python3 that has SimPy (pip install simpy, or Debian's python3-simpy3).
# The model is an M/M/2 queue: exact cycle times are 1.3333 and 1.9608.
name: A bank in SimPy
model:
  type: command
  run: [python3, model.py]
  parameters: { tellers: 2 }
loads: [0.5, 0.7]
method: { type: naive, runLength: 5000, replications: 20, warmUp: 0.1 }
