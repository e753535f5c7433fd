# Of 120 ways to staff and size a help desk, which has the shortest wait, losing at most 2% and keeping the agents busy?
name: The best help desk
model:
  arrivalRate: 60/h
  stations:
    - { name: desk, service: { dist: lognormal, mean: 5 min, cv: 1 } }
vary:
  desk.servers: { from: 4, to: 9 }
  desk.capacity: { from: 9, to: 28 }
minimise: wait
target:
  - { metric: lossRate, atMost: 2% }
  - { metric: utilisation, atLeast: 75% }
precision: { absolute: 10 s }
