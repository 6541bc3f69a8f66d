# A US office frame of 4 bays and 8 storeys in W shapes, with generated combinations, to AISC 360
problem:
  structure: frame
  units: {length: ft, force: kip, mass: lb}
  material: A992
  building:
    spans: [30, 30, 30, 30]
    storeys: [15, 13'-6", 13'-6", 13'-6", 13'-6", 13'-6", 13'-6", 13'-6"]
    beams: [low beams, low beams, low beams, mid beams, mid beams, high beams, high beams, roof]
    columns: [&low [outer 1, inner 1, inner 1, inner 1, outer 1], *low, *low,
              &mid [outer 2, inner 2, inner 2, inner 2, outer 2], *mid, *mid,
              &high [outer 3, inner 3, inner 3, inner 3, outer 3], *high]
  sections: {shapes: [W12, W14]}
  groups:
    low beams: &beams {shapes: W, depth: {min: 13 in, max: 28 in}}
    mid beams: *beams
    high beams: *beams
    roof: *beams
  order:
  - descending: [outer 1, outer 2, outer 3]
  - descending: [inner 1, inner 2, inner 3]
  - same_depth: [outer 1, outer 2, outer 3]
  - same_depth: [inner 1, inner 2, inner 3]
  restraints: {members: beams, top: continuous, bottom: {spacing: 10}}  # a slab, and joists
  load_cases:  # for frames 25 ft apart, each of which carries its own floors
  - name: D
    kind: dead
    self_weight: true
    members:
    - {floors: 1..7, pressure: [0, -80 psf], width: 25}
    - {floors: roof, pressure: [0, -40 psf], width: 25}
  - {name: L, kind: live, members: {floors: 1..7, pressure: [0, -50 psf], width: 25}}
  - {name: S, kind: snow, members: {floors: roof, pressure: [0, -25 psf], width: 25}}
  - {name: W, kind: wind, lateral: {1..7: 10, roof: 6}}
  combinations: {standard: asce7-16, factors: {service_wind: 0.7}}
  limits:
    code: aisc360-lrfd
    deflection:
    - {max: L/360, floors: 1..7, cases: L}
    - {max: L/240, floors: roof, cases: S}
    drift: h/400
    sway: H/500
search: guided
