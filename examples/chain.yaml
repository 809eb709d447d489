# Three nodes in a row. The range is 250 m, so the ends hear only the one in the middle.
#   sudo gr-mcdmac ip-demo --routed
#   gr-mcdmac simulate examples/chain.yaml --set 'flows=[{from: 1, to: 3, relays: [2]}]'
band:
  center_hz: 915e6
  # At this distance the power suffices for two channels, and fewer take less CPU.
  data_channels: 2
  sample_rate_hz: 6.25e6
nodes:
  - {id: 1, position_m: [0, 0], oscillator_ppm: -2, clock_start_s: 12.3}
  - {id: 2, position_m: [175, 0], oscillator_ppm: 1, clock_start_s: 4567.89}
  - {id: 3, position_m: [350, 0], oscillator_ppm: 2, clock_start_s: 0.5}
