# Table 1a, five points. `queuecurve plan` shows the design. The other columns vary degree, spacing, endpoints and criterion.
name: Optimal design for the wait in M/M/1
model:
  stations:
    - { name: server, service: { dist: exponential, mean: 1 } }
loads: { from: 0.5, to: 0.95 }
metrics: [wait]
method:
  type: optimal-design
  degree: 4
  criterion: average
  endpoints: fixed
  meanShape: { atZero: 0, atSaturation: -1 }
  sdShape: { atZero: 0.5, atSaturation: -2 }
budget: { customers: 3e6 }
