# Lavenberg and Sauer 1977, Table 4b, system 1 at gamma 0.1. The other rows change the rates, the branching, the
# population and the state.
name: Lavenberg and Sauer, central server
model:
  stations:
    - { name: cpu, service: { dist: exponential, rate: 1 }, next: { disk: 0.5, drum: 0.5 } }
    - { name: disk, service: { dist: exponential, rate: 0.5 }, next: {} }
    - { name: drum, service: { dist: exponential, rate: 0.5 } }
populations: [4]
method:
  type: regenerative
  rule: published
  state: [{ station: cpu, customers: 1 }, { station: disk, customers: 1 }, { station: drum, customers: 2 }]
confidence: 0.9
precision: { relative: 0.05 }
macroReplications: 100
