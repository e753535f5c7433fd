# M/G/∞. The steady start draws the remaining services from the stationary-excess distribution.
name: Busy servers in M/G/∞
model:
  start: steady
  stations:
    - { name: pool, servers: infinite, service: { dist: hyperexponential, mean: 1, cv: 2 } }
arrivalRates: [100]
metrics: [inSystem]
method: { type: naive, runLength: 5000, replications: 400, warmUp: 0 }
