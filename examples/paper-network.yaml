# One point of the paper's Fig. 6, for `gr-mcdmac simulate` and `gr-mcdmac sweep`.
profile: paper
duration_s: 2
placement:
  nodes: 20
  flows: 10
  diameter_m: 250
primary_users:
  - {channels: all, model: slotted, busy: 0.5}
