# Written by msls: the config of this run, as resolved.
name: format1
problem: {function: m0, intervals: 20}
neighborhood: moore
rules:
  rule3: [0.02]
  coverage:
  - unseen: [0.01]
    confidence: 0.95
seeds: [1]
trials: {min: 0, max: 12}
