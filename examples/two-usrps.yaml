# Two nodes for `gr-mcdmac node`, on USRPs or on the virtual air.
band:
  center_hz: 915e6        # with real radios: a frequency that you may use
# Only the ids matter to a real radio. The rest is what `gr-mcdmac air` gives each virtual one.
nodes:
  - {id: 1, position_m: [0, 0], oscillator_ppm: -2, clock_start_s: 12.3}
  - {id: 2, position_m: [30, 0], oscillator_ppm: 2, clock_start_s: 4567.89, dc_offset_db: 20}
primary_users:
  - {channels: [0, 2, 5], model: markov, busy: 0.4, mean_busy_s: 1.5, snr_db: 10}
