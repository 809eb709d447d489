# The keys that format 1 has gained since v1-every-key.yaml. Later releases must read them the same way.
band: {backup_control_hz: [919.375e6]}
mac:
  access: burst
  cycle_s: 0.02
  max_overlap: 0.1
  sounding: true
  tx_image_db: -30
  tx_lo_offset_hz: 6e6
sensing: {margin_db: 1.5, spurs_hz: [912e6, 916e6], noise_dbfs: -70, max_rise_db: 6}
nodes:
  - {id: 1, phase_noise_hz: 30, impulse_rate_hz: 1000, impulse_s: 3e-6, impulse_db: 35}
  - {id: 2, gain_ripple_db: 1, gain_ripple_hz: 50}
  - {id: 3}
flows:
  - {from: 1, to: 3, relays: [2]}
primary_users:
  - {control_channels: [1], model: schedule, on_s: [[0.5, 0.9]], position_m: [5, -5]}
  - {channels: [2, 3], model: recording, file: a.sigmf-meta, offset_hz: -1e6, squelch_db: 20}
air:
  cutoff: true
  noise_file: {path: b.bin, format: cu8, sample_rate_hz: 1.6e6, stretch_s: [0, 0.235]}
