# A shop in which a few operators tend all the machines, and cards limit the work in progress.
name: Job shop
timeUnit: hours
model:
  resources: { operator: 3, cards: 12 }
  stations:
    - { name: saw, seize: cards, uses: operator, service: { dist: triangular, min: 5 min, mode: 8 min, max: 17 min } }
    - name: lathe
      servers: 2
      uses: operator
      discipline: [least-setup, earliest-due]
      setup: { to: { shafts: 10 min, flanges: 15 min } }
    - name: oven # runs unattended
      service: 40 min
      batch: { size: 4, min: 3, by: any, timeout: 30 min }
    - { name: inspection, uses: operator, release: cards, service: { dist: exponential, mean: 6 min } }
  classes:
    - name: shafts
      arrivalRate: 2/h
      due: 3 h
      route:
        - saw
        - { name: turning, station: lathe, service: { dist: lognormal, mean: 20 min, cv: 0.4 } }
        - oven
        - { station: inspection, rework: { chance: 0.05, to: turning } }
    - name: flanges
      arrivalRate: 1.2/h
      due: 90 min
      route:
        - saw
        - { station: lathe, service: { dist: lognormal, mean: 12 min, cv: 0.4 } }
        - { station: inspection, chance: 0.5 }
metrics: [cycleTime, onTime, utilisation@operator]
precision: { relative: 0.03 }
