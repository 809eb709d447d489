# Format 1 with every key, none at its default. Later releases must read it the same way.
version: 1
profile: usrp
seed: 18446744073709551615
duration_s: 2.5
band:
  center_hz: 2450e6
  sample_rate_hz: 20e6
  channel_width_hz: 2e6
  control_hz: 433.92e6
  data_channels: [2445e6, 2451e6, 2457e6]
mac:
  protocol: ommac
  radios: 2
  ack: packet
  turnaround_s: 0.002
  slot_s: 0.1
  rates: [bpsk-1/2, qam64-3/4]
  slot_sync: pps
  sensing_s: 0.004
  false_alarm: 0.001
  max_transmission_s: paper
  coherence_time_s: 0.05
  min_window: 8
  max_window: 64
  retry_limit: 5
  queue_packets: 100
  margin_db: 3
  tolerated_interference: 0.5
  gain_correction: false
  known_loss_db: [1, 2, 3]
  network_id: 77
  key_file: v1-example.key
nodes:
  - {id: 1, position_m: [-1, 2]}
  - id: 20
    position_m: [30.5, 0]
    oscillator_ppm: -2.5
    clock_start_s: 1234.5
    start_s: 0.25
    restart_every_s: 1.5
    dc_offset_db: 30
    rx_gain_db: -10
    tx_gain_db: -1
    iq_gain_db: 0.5
    iq_phase_deg: 2
    edge_droop_db: 3
    self_interference_db: 40
flows:
  - {from: 1, to: 20, file: v1-minimal.yaml, save_as: out/copy.yaml}
  - {from: 20, to: 1, load: saturated, packet_bytes: 1500}
  - {from: 20, to: broadcast, load: 20000, packet_bytes: 100}
primary_users:
  - {channels: [0, 2], model: slotted, busy: 0.25, snr_db: 5}
  - {channels: all, model: markov, busy: 0.125, mean_busy_s: 0.75}
air:
  channel_loss_db: [0, 12, 0]
  delay_spread_s: 1e-7
  control_loss: 0.2
  data_loss: 0.1
  interference: 2
  missed_detection: 0.03
  false_detection: 0.04
  fading_coherence_s: 0.06
