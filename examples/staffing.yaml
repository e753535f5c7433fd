# How many agents answer 80% of calls within 20 seconds, and lose at most one call in ten?
name: Agents for the busy hour
model:
  arrivalRate: 150 per 30 min
  stations:
    - name: desk
      service: { dist: exponential, mean: 4 min }
      patience: { dist: exponential, mean: 1 min }
target:
  - { metric: wait.within(20 s), atLeast: 80% }
  - { metric: lossRate, atMost: 10% }
choose:
  desk.servers: { from: 1, to: 60, cost: 25 }
precision: { relative: 2% }
