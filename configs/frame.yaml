# The paper's frame of three spans and four storeys, at three drift limits (Tables 4-6)
note: >-
  The frame's geometry is assumed (6 m spans, 4 m storeys, fixed bases), because the paper's text
  omits it. The paper's volumes imply other member lengths, so its designs differ from these.
problem:
  structure: frame
  minimize: volume
  units: {length: m, force: kN}
  material: {E: 205 GPa}
  building:
    spans: [6, 6, 6]
    storeys: [4, 4, 4, 4]
    beams: [1, 1, 2, 2]
    columns: [[3, 5, 5, 3], [3, 5, 5, 3], [4, 6, 6, 4], [4, 6, 6, 4]]
  sections: {sandwich: 0.25, areas: {lower: 0.009, upper: 0.027, step: 0.002}}
  groups:
    1: {sandwich: 0.25, areas: {lower: 0.021, upper: 0.039, step: 0.002}}
    3: {sandwich: 0.25, areas: {lower: 0.019, upper: 0.037, step: 0.002}}
    5: {sandwich: 0.25, areas: {lower: 0.023, upper: 0.041, step: 0.002}}
  load_cases:
  - lateral: [180, 210, 240, 270]
    joints: [0, -70]
    members: [{members: beams, point: [0, -70], at: 0.5}]
  limits: {stress: 235 MPa, drift: 0.010}
neighborhood: moore
rules:
  rule1: [0.95, 0.98, 0.995]
  rule2: [0.02, 0.05]
  rule3: [0.02, 0.05]
seeds: 5
trials: {min: 5000, max: 100000}
sweep:
  problem.limits.drift: [0.010, 0.011, 0.012]
