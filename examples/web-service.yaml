# A web service with a promise: 99% of requests are answered within 250 ms. How much traffic can it take?
name: Web service
timeUnit: ms
model:
  stations:
    - name: app
      servers: 8 # cores, shared among the requests in hand
      discipline: ps
      service: { dist: lognormal, mean: 20, cv: 1 }
    - name: cache
      servers: infinite
      service: 1
      next: { database: 0.3 } # the misses
    - name: database
      servers: 4
      service: { dist: gamma, mean: 28, cv: 1.2 }
target: { metric: cycleTime.p99, atMost: 250 }
precision: { relative: 0.02 }
