# A Pratt truss of 30 m in square tubes, with continuous chords, to Eurocode 3
problem:
  structure: frame  # so that the chords bend; the web members are hinged
  units: {length: m, force: kN, mass: kg}
  material: S355
  nodes: {L0: [0, 0], L1: [3.75, 0], L2: [7.5, 0], L3: [11.25, 0], L4: [15, 0],
    L5: [18.75, 0], L6: [22.5, 0], L7: [26.25, 0], L8: [30, 0],
    U1: [3.75, 2.5], U2: [7.5, 2.5], U3: [11.25, 2.5], U4: [15, 2.5],
    U5: [18.75, 2.5], U6: [22.5, 2.5], U7: [26.25, 2.5]}
  supports: {L0: pinned, L8: roller}
  members:
  - {from: U1, to: U7, through: [U2, U3, U4, U5, U6], group: top chord}
  - {from: L0, to: L8, through: [L1, L2, L3, L4, L5, L6, L7], group: bottom chord}
  - [L0, U1, end posts, both]
  - [L8, U7, end posts, both]
  - [U1, L2, outer diagonals, both]
  - [U7, L6, outer diagonals, both]
  - [U2, L3, inner diagonals, both]
  - [U3, L4, inner diagonals, both]
  - [U5, L4, inner diagonals, both]
  - [U6, L5, inner diagonals, both]
  - [L1, U1, posts, both]
  - [L2, U2, posts, both]
  - [L3, U3, posts, both]
  - [L4, U4, posts, both]
  - [L5, U5, posts, both]
  - [L6, U6, posts, both]
  - [L7, U7, posts, both]
  sections: {shapes: SHS, width: 200 mm}
  restraints:
  - {groups: top chord, flanges: nodes}  # a purlin at each node
  - {groups: bottom chord, flanges: {spacing: 7.5}}  # ties between the trusses
  load_cases:  # for trusses 6 m apart
  - name: G
    self_weight: true
    members: {groups: [top chord, end posts], pressure: [0, -0.5 kPa], width: 6}
  - name: S
    members: {groups: [top chord, end posts], pressure: [0, -0.8 kPa], width: 6, projected: true}
  - name: W
    members: {groups: [top chord, end posts], pressure: [0, 0.7 kPa], width: 6, projected: true}
  combinations:
    snow: 1.35G + 1.5S
    uplift: G + 1.5W
    service: G + S
  serviceability: service
  limits:
    code: {name: ec3, net_area: 1}  # the joints are welded all round
    deflection: {max: L/250, groups: bottom chord}
search: guided
