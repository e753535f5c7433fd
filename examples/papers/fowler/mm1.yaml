# Fowler, Leach, Mackulak and Nelson 2008, Table 1: one allocation from five pilots. The paper repeats it 5 times.
# Tables 4 and 6, and the other rows, change only the method.
name: Fowler et al., M/M/1
model:
  stations:
    - { name: server, service: { dist: exponential, mean: 1 } }
loads: [0.7, 0.8, 0.9, 0.97]
method: { type: equal-precision, goal: absolute, runLength: 250000, pilot: 5, warmUp: 0.2, reallocate: false }
budget: { customers: 4e7 }
macroReplications: 10
