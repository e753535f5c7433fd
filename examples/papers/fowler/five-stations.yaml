# Fowler, Leach, Mackulak and Nelson 2008, Tables 2, 3 and 5, at the paper's size.
# `queuecurve reproduce` runs it with shorter runs, and scales the half-widths.
name: Fowler et al., five stations
model:
  stations:
    - { name: s1, servers: 1, service: { dist: exponential, rate: 1.01 } }
    - { name: s2, servers: 5, service: { dist: exponential, rate: 0.21 } }
    - { name: s3, servers: 4, service: { dist: exponential, rate: 0.25 } }
    - { name: s4, servers: 4, service: { dist: exponential, rate: 0.2525 } }
    - { name: s5, servers: 3, service: { dist: exponential, rate: 0.35 } }
loads: [0.6, 0.7, 0.8, 0.9]
method: { type: equal-precision, goal: absolute, runLength: 750000, pilot: 5, warmUp: 0.2, reallocate: false }
budget: { customers: 1.2e8 }
macroReplications: 10
