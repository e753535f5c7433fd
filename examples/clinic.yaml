# A clinic's day, with booked patients and walk-ins. The doors are open from 8:00 to 16:00, and all who came are seen.
name: Clinic
model:
  stations:
    - { name: triage, service: { dist: pert, min: 2 min, mode: 4 min, max: 12 min } }
    - name: doctors
      servers: 3
      discipline: priority
      service: { dist: lognormal, mean: 14 min, cv: 0.6 }
  classes:
    - name: booked
      arrivalRate: { "8:00": 6/h, "16:00": 0 }
      arrivals: deterministic # one appointment every ten minutes
      entry: doctors
      priority: 2
    - name: walk-in
      arrivalRate: { "8:00": 8/h, "11:00": 4/h, "16:00": 0 }
      priority: 3
      becomes: { triage: { urgent: 0.15 } }
    - { name: urgent, priority: 1 }
horizon: 16 h
metrics: [wait@booked, wait@walk-in, wait@urgent@doctors, cycleTime.within(1 h)]
precision: { relative: 0.03 }
