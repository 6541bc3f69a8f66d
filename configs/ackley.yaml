# Ackley's function, with the paper's 1/3 under the root (Tables 1-3)
problem:
  function: ackley
  intervals: 100
neighborhood: moore
rules:
  rule1: [0.95, 0.98, 0.995]
  rule2: [0.02, 0.05]
  rule3: [0.02, 0.05]
seeds: 10
known_optima: 121
trials: {min: 5000, max: 100000}
