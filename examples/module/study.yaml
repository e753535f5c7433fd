# A model of your own in TypeScript. This one is an M/M/2 queue: exact cycle times are 1.3333, 1.9608 and 2.7778.
name: Two tills, as a module
model:
  type: module
  path: ./model.ts
  parameters: { tills: 2 }
loads: [0.5, 0.7, 0.8]
precision: { relative: 0.02 }
