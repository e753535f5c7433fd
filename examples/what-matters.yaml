# Which shortens a job's time most: another mill, faster milling, or less rework?
name: What matters most
model:
  arrivalRate: 9/h
  stations:
    - { name: mill, servers: 2, service: { dist: gamma, mean: 10 min, cv: 0.6 } }
    - { name: check, service: { dist: uniform, min: 2 min, max: 6 min }, next: { mill: 10% } }
vary:
  mill.servers: [2, 3]
  mill.service.mean: { from: 8 min, to: 10 min, step: 1 min }
  check.next.mill: [5%, 10%]
precision: { relative: 2% }
