# Table 3, the optimised design with the second assumed variance, x / (1 - x)^4.
# The paper states 30,000 customers. Its figures need about 12 times as many: see docs/background/reproduction.md.
name: M/M/1 with the longest job first
model:
  stations:
    - { name: server, discipline: lpt, service: { dist: exponential, mean: 1 } }
loads: { from: 0.5, to: 0.95 }
metrics: [wait]
method:
  type: optimal-design
  degree: 4
  criterion: limit
  sdShape: { atZero: 0.5, atSaturation: -2 }
  pilot: 12
budget: { customers: 360000 }
macroReplications: 1000
