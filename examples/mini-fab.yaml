# Intel's Mini-Fab (Kempf 1994), machines only: three products, six steps, five machines. Times include handling.
# Delay rises at both ends: at a low load lots wait for a full furnace, and at a high one for the machines.
# A load of 1 is 92 lots a week, but the set-ups at litho bring the true capacity well below that.
name: Intel Mini-Fab
timeUnit: minutes
model:
  stations:
    - name: diffusion
      servers: 2
      batch: { size: 3, by: step }
      maintenance: { every: 1440, duration: 75 }
    - name: implant
      servers: 2
      maintenance: { every: 720, duration: 120 }
      failures: # twice a week for each machine
        after: { dist: exponential, mean: 4620 }
        repair: { dist: uniform, min: 360, max: 480 }
    - name: litho
      setup: { class: 5, step: 10, both: 12 }
      maintenance: { every: 720, duration: 30 }
  classes:
    - name: A
      share: 51
      route: &route
        - { station: diffusion, service: 285 }
        - { station: implant, service: 60 }
        - { station: litho, service: 75 }
        - { station: implant, service: 80 }
        - { station: diffusion, service: 315 }
        - { station: litho, service: 30 }
    - { name: B, share: 30, route: *route }
    - { name: test, share: 3, route: *route }
loads: { from: 0.1, to: 0.82 }
precision: { relative: 0.02 }
