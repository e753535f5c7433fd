# A web service with a connection pool. Are 99% of requests answered within 250 ms?
name: Web service
timeUnit: ms
model:
  arrivalRate: 300/s
  resources: { pool: 8 }
  stations:
    - name: web
      copies: 4
      balance: two-choices # the less busy of two, taken at random
      servers: 2 # cores, shared among the requests in hand
      discipline: ps
      service: { dist: lognormal, mean: 15 ms, cv: 1 }
      next: { query: 0.6 } # the rest are answered from the cache
    - { name: query, seize: pool, fork: [orders, users] } # both are asked at once
    - { name: orders, servers: 8, service: { dist: gamma, mean: 28 ms, cv: 1 }, next: reply }
    - { name: users, servers: 4, service: { dist: gamma, mean: 12 ms, cv: 0.8 }, next: reply }
    - { name: reply, join: all, release: pool }
metrics: [cycleTime.p99, cycleTime.within(250 ms), utilisation@pool]
precision: { relative: 0.05 }
