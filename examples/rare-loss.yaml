# How much traffic can a link carry, if at most one packet in a billion may find its buffer full?
name: One in a billion
timeUnit: ms
model:
  stations:
    - { name: link, service: 0.12, capacity: 32 }
target: { metric: lossRate, atMost: 1e-9 }
