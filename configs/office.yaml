# An office frame of three bays and six storeys in IPE and HEB shapes (needs the extra 'sections')
problem:
  structure: frame
  units: {length: m, force: kN, mass: kg}
  material: {E: 210 GPa, density: 7850}
  building:
    spans: [7.2, 6, 7.2]
    storeys: [4.2, 3.6, 3.6, 3.6, 3.6, 3.6]
    beams: [low beams, low beams, low beams, high beams, high beams, roof]
    columns:
    - &low [low outer, low inner, low inner, low outer]
    - *low
    - *low
    - &high [high outer, high inner, high inner, high outer]
    - *high
    - *high
  sections: {shapes: HEB160..HEB450}
  groups:
    low beams: &beams {shapes: IPE270..IPE600}
    high beams: *beams
    roof: *beams
  load_cases:  # for frames 6 m apart
  - name: dead
    self_weight: true
    members:
    - {groups: [low beams, high beams], uniform: [0, -24 kN/m]}
    - {groups: roof, uniform: [0, -18 kN/m]}
  - name: live
    members:
    - {groups: [low beams, high beams], uniform: [0, -18 kN/m]}
    - {groups: roof, uniform: [0, -6 kN/m]}
  - name: wind
    lateral: [21, 21, 23, 25, 26, 14]
  combinations:
    gravity: {dead: 1.35, live: 1.5}
    storm: {dead: 1.35, live: 1.05, wind: 1.5}
    service: {dead: 1, live: 1}
  limits:
    stress: {max: 355 MPa, cases: [gravity, storm]}
    buckling: {members: columns, safety: 2, cases: [gravity, storm]}
    drift: {max: 1/400, cases: wind}
    deflection: {max: 1/300, cases: service}
search: guided
