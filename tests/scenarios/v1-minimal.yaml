nodes:
  - {id: 1, position_m: [0, 0]}
  - {id: 2, position_m: [30, 0]}
