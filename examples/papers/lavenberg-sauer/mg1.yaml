# Lavenberg and Sauer 1977, Table 2b, system 5 at a full relative width (gamma) of 0.1, which is twice the half-width.
# The other rows, and Tables 1b and 6, change the service time, the load, the precision and the method's options.
name: Lavenberg and Sauer, M/G/1
model:
  stations:
    - { name: server, service: { dist: exponential, mean: 1 } }
loads: [0.5]
method: { type: regenerative, rule: published, checkEvery: 243, minTours: 10 }
confidence: 0.9
precision: { relative: 0.05 }
macroReplications: 100
