# Piccioni's function (Tables 1-3)
note: "Piccioni's function is not the one that the paper prints, which has some 500 optima, but one that fits its rows."
problem:
  function: piccioni
  intervals: 100
neighborhood: moore
rules:
  rule1: [0.95, 0.98, 0.995]
  rule2: [0.02, 0.05]
  rule3: [0.02, 0.05]
seeds: 10
known_optima: 28  # as the paper counts; a 29th, in a corner, has a basin of two points
trials: {min: 5000, max: 100000}
