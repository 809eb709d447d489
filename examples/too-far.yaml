# A link that fails: control frames reach 200 m, but the one allowed data rate does not.
duration_s: 1
mac: {rates: [qam64-3/4]}
nodes:
  - {id: 1, position_m: [0, 0]}
  - {id: 2, position_m: [200, 0]}
flows:
  - {from: 1, to: 2, load: 100e3}
