# Which whole shifts answer 80% of calls within 20 seconds, in every hour, at the least cost?
name: A day's roster
model:
  arrivalRate: { "0:00": 0, "8:00": 90/h, "10:00": 200/h, "12:00": 150/h, "14:00": 180/h, "17:00": 80/h, "20:00": 0 }
  stations:
    - name: agents
      service: { dist: lognormal, mean: 5 min, cv: 0.8 }
      patience: { dist: exponential, mean: 3 min }
      shrinkage: 10% # away on any day
target: { metric: wait.within(20 s), atLeast: 80% }
by: 1 h # without this, the target is for the day as a whole
choose:
  agents.servers:
    shifts:
      - name: full
        length: 8 h
        starts: { from: "8:00", to: "12:00", step: 1 h }
        breaks: [{ after: 4 h, length: 30 min }]
        cost: 200
      - { name: part, length: 4 h, starts: ["8:00", "10:00", "13:00", "16:00"], cost: 110, atMost: 10 }
precision: { absolute: 2% }
