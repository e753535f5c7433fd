# A call centre's day. Are 80% of calls answered within 20 seconds, in every hour?
name: Call centre
model:
  arrivalRate:
    { "0:00": 20/h, "7:00": 120/h, "9:00": 300/h, "12:00": 220/h, "14:00": 280/h, "17:00": 110/h, "21:00": 40/h }
  stations:
    - name: agents
      servers: { "0:00": 4, "7:00": 12, "9:00": 23, "12:00": 15, "14:00": 22, "17:00": 11, "21:00": 5 }
      service: { dist: lognormal, mean: 4 min, cv: 1 }
      patience: { dist: exponential, mean: 2 min } # who waits longer hangs up
metrics: [wait.within(20 s), lossRate]
by: 1 h
precision: { absolute: 0.015 }
