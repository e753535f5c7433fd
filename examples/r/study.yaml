# Needs micromamba, which installs R the first time.
name: A queue in R
model:
  type: command
  run: [Rscript, model.R]
  environment: environment.yml
  parameters: { load: 0.5 }
vary: { load: [0.5, 0.8] }
replications: 200
