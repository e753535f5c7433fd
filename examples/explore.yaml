# Which of four things explains the differences in a job's time? Afterwards, try the report's sliders, or `predict`.
name: What matters in the shop
model:
  arrivalRate: 6/h
  stations:
    - { name: mill, servers: 2, service: { dist: gamma, mean: 10 min, cv: 0.6 } }
    - { name: check, service: { dist: uniform, min: 2 min, max: 6 min } }
explore:
  arrivalRate: { from: 4/h, to: 8/h }
  mill.servers: { from: 2, to: 4, step: 1 }
  mill.service.mean: { from: 8 min, to: 11 min }
  check.discipline: [fifo, spt]
