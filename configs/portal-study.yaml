# Which span and spacing give the cheapest portal, for each square metre of floor?
parameters: {span: 24 m, spacing: 6 m, pitch: 6 deg, eaves: 7 m}

problem:
  structure: frame
  units: {length: m, force: kN}
  material: S355
  nodes:
    A: [0, 0]
    B: [0, =eaves]
    C: [=span/2, =eaves + span/2 * tan(pitch)]
    D: [=span, =eaves]
    E: [=span, 0]
  supports: {A: pinned, E: pinned}
  members: [[A, B, columns], [E, D, columns], [B, C, rafters], [D, C, rafters]]
  sections: {shapes: IPE}
  haunches: {groups: rafters, at: [B, D], length: =span/10}
  held: [B, C, D]
  restraints:
    - {groups: rafters, top: {spacing: 1.5}, bottom: {spacing: 3}}
    - {groups: columns, flanges: {spacing: 3}}
  load_cases:
    - name: G
      kind: dead
      self_weight: true
      members: {groups: rafters, pressure: [0, -0.35 kPa], width: =spacing}
    - name: S
      kind: snow
      members: {groups: rafters, pressure: [0, -0.6 kPa], width: =spacing, projected: true}
    - name: W
      kind: wind
      reversible: true
      members: {groups: columns, pressure: [0.4 kPa, 0], width: =spacing}
  combinations: en1990
  limits: {code: ec3, drift: {max: h/150, cases: W}}
  minimize: cost
  # The fixed sum is for the cladding and purlins of one bay, which get dearer with their span.
  cost: {unit: EUR, per_mass: 1.6, per_member: 250, fixed: =(30 + 2 * spacing/m) * spacing * (span + 2 * eaves) / m^2}

search: guided
sweep:
  parameters.span: [20 m, 24 m, 28 m]
  parameters.spacing: [6 m, 7.5 m]
compare_per: =span * spacing
