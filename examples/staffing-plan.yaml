# How many agents in each hour of the day answer 80% of that hour's calls within 20 seconds?
name: Agents hour by hour
model:
  arrivalRate:
    { "0:00": 20/h, "7:00": 60/h, "9:00": 150/h, "12:00": 110/h, "14:00": 130/h, "17:00": 70/h, "21:00": 30/h }
  stations:
    - name: desk
      service: { dist: lognormal, mean: 5 min, cv: 0.8 }
      patience: { dist: exponential, mean: 3 min }
target: { metric: wait.within(20 s), atLeast: 80% }
choose:
  desk.servers: { from: 1, to: 40, every: 1 h }
precision: { absolute: 2% }
