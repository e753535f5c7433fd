# The first 200 customers at one server: one JSON request a line in, one JSON reply a line out.
library(jsonlite)

simulate <- function(seed, load) {
  set.seed(seed)
  steps <- rexp(199, 1) - rexp(199, load)
  waits <- Reduce(function(wait, step) max(0, wait + step), steps, 0, accumulate = TRUE)
  list(wait = mean(waits), longest = max(waits))
}

input <- file("stdin", "r")
while (length(line <- readLines(input, n = 1)) > 0) {
  request <- fromJSON(line)
  metrics <- simulate(request$seed, request$parameters$load)
  cat(toJSON(list(id = request$id, metrics = metrics), auto_unbox = TRUE, digits = NA), "\n")
  flush(stdout())
}
