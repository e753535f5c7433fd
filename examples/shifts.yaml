# A machine shop that works two shifts on weekdays, while orders come in on every day. What would Saturdays buy?
name: Shop with shifts
timeUnit: hours
model:
  arrivalRate: { "0:00": 0.3/h, "8:00": 2.4/h, "18:00": 0.3/h }
  stations:
    - name: mill
      servers: { "Mon-Fri 6:00": 3, "Mon-Fri 14:00": 2, "Mon-Fri 22:00": 0 }
      atShiftEnd: pause # a job in hand is taken up again by the next shift
      service: { dist: lognormal, mean: 45 min, cv: 0.6 }
    - name: inspection
      servers: { "Mon-Fri 8:00": 1, "Mon-Fri 16:00": 0 }
      service: { dist: triangular, min: 4 min, mode: 7 min, max: 13 min }
  classes:
    - { name: orders, due: 2 days }
metrics: [cycleTime, onTime]
scenarios:
  Saturday mornings:
    stations:
      mill:
        servers: { "Mon-Fri 6:00": 3, "Mon-Fri 14:00": 2, "Mon-Fri 22:00": 0, "Sat 6:00": 3, "Sat 12:00": 0 }
precision: { relative: 0.02 }
