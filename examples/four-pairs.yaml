# Four saturated pairs, all in range of each other: how evenly do they share the airtime?
#   gr-mcdmac sweep examples/four-pairs.yaml      (see its column airtime_jain)
duration_s: 16
nodes:
  - {id: 1, position_m: [0, 0]}
  - {id: 2, position_m: [30, 0]}
  - {id: 3, position_m: [0, 20]}
  - {id: 4, position_m: [45, 20]}
  - {id: 5, position_m: [0, 40]}
  - {id: 6, position_m: [60, 40]}
  - {id: 7, position_m: [0, 60]}
  - {id: 8, position_m: [75, 60]}
flows:
  - {from: 1, to: 2, load: saturated}
  - {from: 3, to: 4, load: saturated}
  - {from: 5, to: 6, load: saturated}
  - {from: 7, to: 8, load: saturated}
