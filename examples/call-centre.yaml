# A call centre whose callers hang up. How many are lost as demand nears what 20 agents can handle, and passes it?
name: Call centre
timeUnit: minutes
model:
  stations:
    - name: menu
      servers: infinite
      service: { dist: uniform, min: 0.2, max: 0.8 }
      next: { agents: 0.85 } # the rest find their answer in the menu
    - name: agents
      servers: 20
      capacity: 40 # lines; a caller who finds none free is lost
      discipline: priority
      service: { dist: lognormal, mean: 5, cv: 1 }
      patience: { dist: exponential, mean: 3 }
  classes:
    - { name: premium, share: 0.2, priority: 1 }
    - { name: standard, share: 0.8, priority: 2 }
loads: [0.8, 0.9, 1.0, 1.1, 1.2]
metrics: [lossRate, wait@premium, wait@standard]
precision: { relative: 0.03 }
