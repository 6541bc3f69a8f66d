# A UK two-bay portal in UB and UC sections, with generated combinations, to Eurocode 3
title_block: {job: Two-bay warehouse}
problem:
  structure: frame
  units: {length: m, force: kN}
  material: S355
  annex: UK
  nodes: {A: [0, 0], B: [0, 6], C: [9, 7], D: [18, 6], E: [18, 0], F: [27, 7], G: [36, 6], H: [36, 0]}
  supports: {A: pinned, E: pinned, H: pinned}
  members: [[A, B, outer], [H, G, outer], [E, D, valley],
            [B, C, rafters], [D, C, rafters], [D, F, rafters], [G, F, rafters]]
  sections: {shapes: UB, depth: 700 mm}
  groups: {valley: {shapes: UC}}
  haunches: {groups: rafters, at: [B, D, G], length: 1.8}  # at the eaves, and both sides of the valley
  held: [B, D, G]  # by the eaves beams and the valley beam
  restraints:  # measured from each member's start
  - {groups: rafters, top: {spacing: 1.5}, bottom: {spacing: 3}}  # purlins, and their stays
  - {groups: outer, flanges: {at: [2.5 m, 4.5 m]}}
  load_cases:  # for frames 6 m apart
  - name: G
    kind: dead
    self_weight: true
    members: {groups: rafters, pressure: [0, -0.35 kPa], width: 6}
  - {name: Q, kind: roof, members: {groups: rafters, pressure: [0, -0.6 kPa], width: 6, projected: true}}
  - {name: S, kind: snow, members: {groups: rafters, pressure: [0, -0.5 kPa], width: 6, projected: true}}
  - name: W  # from the left; the frame is symmetric
    kind: wind
    members:
    - {members: A-B, normal: 0.5 kPa, width: 6}
    - {members: H-G, normal: -0.3 kPa, width: 6}
    - {groups: rafters, normal: -0.45 kPa, width: 6}
  combinations: en1990
  limits:
    code: ec3
    displacement: {max: 90 mm, nodes: [C, F], directions: y, cases: [Q, S]}
    drift: {max: h/150, cases: W}
search: guided
