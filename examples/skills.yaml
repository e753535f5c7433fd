# A call centre with three kinds of call and two groups of agents, on days whose volume is uncertain. It is the
# multi-skill example of the ContactCenters library (Buist and L'Ecuyer), where 4,297 are served and 910 lost a day.
name: Three skills
timeUnit: minutes
model:
  busyness: { dist: gamma, mean: 1, cv: 0.18666 }
  resources:
    first: { 0: 12, 120: 18, 240: 9 }
    second: { 0: 15, 120: 20, 240: 11 }
  stations:
    - name: A
      servedBy: first
      service: &talk { dist: exponential, mean: { 0: 2, 120: 1.6667, 240: 2.5 } }
      patience: &patience { dist: exponential, mean: { 0: 3.3333, 120: 2.5, 240: 5 } }
      next: {}
    - { name: B, servedBy: [first, second], service: *talk, patience: *patience, next: {} }
    - { name: C, servedBy: second, service: *talk, patience: *patience }
  classes:
    - { name: to A, entry: A, arrivalRate: { 0: 4.2, 120: 5.3, 240: 3.2 } }
    - { name: to B, entry: B, arrivalRate: { 0: 5.1, 120: 4.3, 240: 4.8 } }
    - { name: to C, entry: C, arrivalRate: { 0: 6.3, 120: 5.2, 240: 4.8 } }
horizon: 6 h
metrics:
  - wait.within(20 s)
  - lossRate
  - daysAbove(lossRate, 25%)
  - overtime
precision: { relative: 0.05 }
