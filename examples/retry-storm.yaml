# Traffic doubles for a minute. Callers give up after 2 s and retry, while the servers go on working for them.
# Which change lets the service recover?
name: Retry storm
timeUnit: s
model:
  arrivalRate: { 0: 24/s, 1 min: 48/s, 2 min: 24/s }
  timeout: 2 s
  retries: { times: 3, after: 100 ms, factor: 2, jitter: true }
  stations:
    - { name: web, copies: 4, balance: two-choices, service: { dist: lognormal, mean: 100 ms, cv: 1 } }
scenarios:
  retry budget: { retries: { times: 3, after: 100 ms, factor: 2, jitter: true, budget: 10% } }
  drop late work: { cancel: waiting }
  bounded queue: { stations: { web: { capacity: 10 } } }
  newest first: { stations: { web: { discipline: lifo } } }
  autoscaler: { stations: { web: { autoscale: { min: 4, max: 40, utilisation: 70%, startUp: 1 min } } } }
horizon: 8 min
by: 30 s
metrics: [lossRate, attempts, wasted, servers@web]
replications: 20
