# Table 2b, the optimised design. The other designs of Table 2, and of the 1995 paper, vary points and runLength.
name: Theta of M/M/1
model:
  stations:
    - { name: server, service: { dist: exponential, mean: 1 } }
loads: { from: 0.5, to: 0.95 }
metrics: [wait]
method:
  type: optimal-design
  points: [0, 0.107, 0.721]
  runLength: [0, 4800, 25200]
  replications: 5
  warmUp: 0
  criterion: limit
  knownDegree: true
macroReplications: 1000
