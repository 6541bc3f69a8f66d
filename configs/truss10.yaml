# The 10-bar plane truss, a standard benchmark (best known weight 5490.74 lb)
problem:
  structure: truss
  minimize: weight
  units: {length: in, force: kip, mass: lb}
  material: {E: 10000.0, density: 0.1}
  nodes:
    1: [720, 360]
    2: [720, 0]
    3: [360, 360]
    4: [360, 0]
    5: [0, 360]
    6: [0, 0]
  supports: {5: pinned, 6: pinned}
  members:
  - [5, 3, 1]
  - [3, 1, 2]
  - [6, 4, 3]
  - [4, 2, 4]
  - [3, 4, 5]
  - [1, 2, 6]
  - [5, 4, 7]
  - [6, 3, 8]
  - [3, 2, 9]
  - [4, 1, 10]
  sections:
    areas: [1.62, 1.8, 1.99, 2.13, 2.38, 2.62, 2.63, 2.88, 2.93, 3.09, 3.13, 3.38, 3.47, 3.55, 3.63, 3.84,
      3.87, 3.88, 4.18, 4.22, 4.49, 4.59, 4.8, 4.97, 5.12, 5.74, 7.22, 7.97, 11.5, 13.5, 13.9, 14.2, 15.5,
      16.0, 16.9, 18.8, 19.9, 22.0, 22.9, 26.5, 30.0, 33.5]
  load_cases:
  - nodes:
      2: [0, -100]
      4: [0, -100]
  limits:
    stress: 25
    displacement: {max: 2.0, nodes: [1, 2, 3, 4], directions: [x, y]}
search: guided
