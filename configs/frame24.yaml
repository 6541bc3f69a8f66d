# A frame of 3 bays and 24 storeys, in 20 groups of W shapes (needs the extra 'sections')
# Geometry and loads are the usual benchmark's, recalled by a model. The stress limit is ours, so
# published weights do not compare.
problem:
  structure: frame
  units: {length: in, force: kip, mass: lb}
  material: {E: 29732, density: 0.283565}
  building:
    spans: [240, 144, 336]
    storeys: [144, 144, 144, 144, 144, 144, 144, 144, 144, 144, 144, 144,
      144, 144, 144, 144, 144, 144, 144, 144, 144, 144, 144, 144]
    columns:
    - &c1 [1, 9, 9, 1]
    - *c1
    - *c1
    - &c2 [2, 10, 10, 2]
    - *c2
    - *c2
    - &c3 [3, 11, 11, 3]
    - *c3
    - *c3
    - &c4 [4, 12, 12, 4]
    - *c4
    - *c4
    - &c5 [5, 13, 13, 5]
    - *c5
    - *c5
    - &c6 [6, 14, 14, 6]
    - *c6
    - *c6
    - &c7 [7, 15, 15, 7]
    - *c7
    - *c7
    - &c8 [8, 16, 16, 8]
    - *c8
    - *c8
    beams: [&b [17, 19, 17], *b, *b, *b, *b, *b, *b, *b, *b, *b, *b, *b,
      *b, *b, *b, *b, *b, *b, *b, *b, *b, *b, *b, [18, 20, 18]]
  sections: {shapes: W14x22..W14x808}
  groups: {17: {shapes: W}, 18: {shapes: W}, 19: {shapes: W}, 20: {shapes: W}}
  load_cases:
  - lateral: 5.76185
    members:
    - uniform: [0, -0.03633333]
      members: [A1-B1, A2-B2, A3-B3, A4-B4, A5-B5, A6-B6, A7-B7, A8-B8,
        A9-B9, A10-B10, A11-B11, A12-B12, A13-B13, A14-B14, A15-B15, A16-B16,
        A17-B17, A18-B18, A19-B19, A20-B20, A21-B21, A22-B22, A23-B23]
    - uniform: [0, -0.0395]
      members: [B1-C1, B2-C2, B3-C3, B4-C4, B5-C5, B6-C6, B7-C7, B8-C8,
        B9-C9, B10-C10, B11-C11, B12-C12, B13-C13, B14-C14, B15-C15, B16-C16,
        B17-C17, B18-C18, B19-C19, B20-C20, B21-C21, B22-C22, B23-C23]
    - uniform: [0, -0.034]
      members: [C1-D1, C2-D2, C3-D3, C4-D4, C5-D5, C6-D6, C7-D7, C8-D8,
        C9-D9, C10-D10, C11-D11, C12-D12, C13-D13, C14-D14, C15-D15, C16-D16,
        C17-D17, C18-D18, C19-D19, C20-D20, C21-D21, C22-D22, C23-D23]
    - {floors: roof, uniform: [0, -0.025]}
  limits: {stress: 20, drift: 1/300}
search: guided
