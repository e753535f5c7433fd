# M/M/∞ from an empty start, with no warm-up: 2,000 customers at a rate of 100 leave a bias of about 5%.
# With `start: steady` the bias goes.
name: Busy servers in M/M/∞
model:
  start: empty
  stations:
    - { name: pool, servers: infinite, service: { dist: exponential, mean: 1 } }
arrivalRates: [100]
metrics: [inSystem]
method: { type: naive, runLength: 2000, replications: 400, warmUp: 0 }
