# Sixty made-up measurements of a service time. How much do they leave in doubt?
name: Repair desk, from 60 measured times
timeUnit: minutes
model:
  arrivalRate: 9/h
  stations:
    - name: desk
      servers: 2
      service: { dist: empirical, file: logs/repairs.csv }
metrics: [wait]
inputUncertainty: true
