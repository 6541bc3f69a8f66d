# The 25-bar space truss, a standard benchmark (best known weight 484.85 lb)
problem:
  structure: truss
  minimize: weight
  units: {length: in, force: kip, mass: lb}
  material: {E: 10000.0, density: 0.1}
  nodes:
    1: [-37.5, 0, 200]
    2: [37.5, 0, 200]
    3: [-37.5, 37.5, 100]
    4: [37.5, 37.5, 100]
    5: [37.5, -37.5, 100]
    6: [-37.5, -37.5, 100]
    7: [-100, 100, 0]
    8: [100, 100, 0]
    9: [100, -100, 0]
    10: [-100, -100, 0]
  supports: {7: pinned, 8: pinned, 9: pinned, 10: pinned}
  members:
  - [1, 2, 1]
  - [1, 4, 2]
  - [2, 3, 2]
  - [1, 5, 2]
  - [2, 6, 2]
  - [2, 5, 3]
  - [2, 4, 3]
  - [1, 3, 3]
  - [1, 6, 3]
  - [3, 6, 4]
  - [4, 5, 4]
  - [3, 4, 5]
  - [5, 6, 5]
  - [3, 10, 6]
  - [6, 7, 6]
  - [4, 9, 6]
  - [5, 8, 6]
  - [3, 8, 7]
  - [4, 7, 7]
  - [6, 9, 7]
  - [5, 10, 7]
  - [3, 7, 8]
  - [4, 8, 8]
  - [5, 9, 8]
  - [6, 10, 8]
  sections:
    areas: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8,
      1.9, 2.0, 2.1, 2.2, 2.3, 2.4, 2.5, 2.6, 2.7, 2.8, 2.9, 3.0, 3.1, 3.2, 3.3, 3.4]
  load_cases:
  - nodes:
      1: [1, -10, -10]
      2: [0, -10, -10]
      3: [0.5, 0, 0]
      6: [0.6, 0, 0]
  limits:
    stress: 40
    displacement: {max: 0.35, nodes: [1, 2, 3, 4, 5, 6], directions: [x, y, z]}
neighborhood: {order: 3, reach: 2}
rules:
  incumbent: {better: 0.05, confidence: 0.95}
trials: {max: 1000}
