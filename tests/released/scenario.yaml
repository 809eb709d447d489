nodes:
  - {id: 1, position_m: [0, 0]}
  - {id: 2, position_m: [30, 0]}
flows:
  - {from: 1, to: 2, load: 8000, packet_bytes: 200}
primary_users: [{channels: [2], busy: 1}]
duration_s: 0.3
