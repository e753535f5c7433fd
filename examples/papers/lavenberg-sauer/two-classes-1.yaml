# Lavenberg and Sauer 1977, Table 5b, system 1 at gamma 0.1. The printed think rate, 0.07, is 1/15.
name: Lavenberg and Sauer, two classes, system 1
model:
  stations:
    - { name: terminals, servers: infinite, service: { dist: exponential, mean: 15 } }
    - name: cpu
      discipline: ps
      service: { dist: exponential, rate: 100 }
      next: { d1: 0.25, d2: 0.25, d3: 0.25, d4: 0.25 }
    - { name: d1, service: &disk { dist: exponential, rate: 28.57 }, next: &again { cpu: 0.95 } }
    - { name: d2, service: *disk, next: *again }
    - { name: d3, service: *disk, next: *again }
    - { name: d4, service: *disk, next: *again }
  classes:
    - { name: light, population: 40 }
    - name: heavy
      population: 4
      service: { cpu: { dist: exponential, rate: 10 } }
metrics: [responseTime]
method:
  type: regenerative
  rule: published
  state:
    - { station: terminals, class: light, customers: 35 }
    - { station: terminals, class: heavy, customers: 3 }
    - { station: cpu, class: light }
    - { station: cpu, class: heavy }
confidence: 0.9
precision: { relative: 0.05 }
macroReplications: 100
