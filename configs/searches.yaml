# Three searches on one function, with the same budget and the same ten seeds.
problem: {function: test2n}
rules: {incumbent: 0.05}
max_evaluations: 1000
seeds: 10
sweep:
  search: [descent, first, pattern]
