# Lavenberg and Sauer 1977, Table 3b, system 1 at gamma 0.1. The other rows change the services and the population.
name: Lavenberg and Sauer, cyclic queue
model:
  stations:
    - { name: first, service: { dist: hyperexponential, mean: 1, cv: 2 } }
    - { name: second, service: { dist: hyperexponential, mean: 1, cv: 2 } }
populations: [5]
method:
  type: regenerative
  rule: published
  state: [{ station: first }]
confidence: 0.9
precision: { relative: 0.05 }
macroReplications: 100
