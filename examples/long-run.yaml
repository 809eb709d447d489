# An hour of 20 nodes that lose one frame in ten and restart now and then, for `gr-mcdmac simulate`.
duration_s: 3600
air: {control_loss: 0.1, data_loss: 0.1}
primary_users:
  - {channels: all, model: slotted, busy: 0.3}
nodes:
  - {id: 1, position_m: [0, 0], oscillator_ppm: -5, restart_every_s: 97}
  - {id: 2, position_m: [60, 0], oscillator_ppm: 2, restart_every_s: 128}
  - {id: 3, position_m: [120, 0], oscillator_ppm: -2, restart_every_s: 159}
  - {id: 4, position_m: [180, 0], oscillator_ppm: 5, restart_every_s: 190}
  - {id: 5, position_m: [240, 0], oscillator_ppm: 1, restart_every_s: 221}
  - {id: 6, position_m: [0, 60], oscillator_ppm: -3, restart_every_s: 252}
  - {id: 7, position_m: [60, 60], oscillator_ppm: 4, restart_every_s: 283}
  - {id: 8, position_m: [120, 60], oscillator_ppm: 0, restart_every_s: 314}
  - {id: 9, position_m: [180, 60], oscillator_ppm: -4, restart_every_s: 345}
  - {id: 10, position_m: [240, 60], oscillator_ppm: 3, restart_every_s: 376}
  - {id: 11, position_m: [0, 120], oscillator_ppm: -1, restart_every_s: 407}
  - {id: 12, position_m: [60, 120], oscillator_ppm: -5, restart_every_s: 438}
  - {id: 13, position_m: [120, 120], oscillator_ppm: 2, restart_every_s: 469}
  - {id: 14, position_m: [180, 120], oscillator_ppm: -2, restart_every_s: 500}
  - {id: 15, position_m: [240, 120], oscillator_ppm: 5, restart_every_s: 531}
  - {id: 16, position_m: [0, 180], oscillator_ppm: 1, restart_every_s: 562}
  - {id: 17, position_m: [60, 180], oscillator_ppm: -3, restart_every_s: 593}
  - {id: 18, position_m: [120, 180], oscillator_ppm: 4, restart_every_s: 624}
  - {id: 19, position_m: [180, 180], oscillator_ppm: 0, restart_every_s: 655}
  - {id: 20, position_m: [240, 180], oscillator_ppm: -4, restart_every_s: 686}
flows:
  - {from: 1, to: 2, load: saturated}
  - {from: 2, to: 1, load: 100e3, packet_bytes: 200}
  - {from: 3, to: 4, load: saturated}
  - {from: 4, to: 3, load: 100e3, packet_bytes: 200}
  - {from: 5, to: 10, load: saturated}
  - {from: 6, to: 1, load: 100e3, packet_bytes: 200}
  - {from: 7, to: 8, load: saturated}
  - {from: 8, to: 7, load: 100e3, packet_bytes: 200}
  - {from: 9, to: 10, load: saturated}
  - {from: 10, to: 9, load: 100e3, packet_bytes: 200}
  - {from: 11, to: 12, load: saturated}
  - {from: 12, to: 11, load: 100e3, packet_bytes: 200}
  - {from: 13, to: 14, load: saturated}
  - {from: 14, to: 13, load: 100e3, packet_bytes: 200}
  - {from: 15, to: 20, load: saturated}
  - {from: 16, to: 11, load: 100e3, packet_bytes: 200}
  - {from: 17, to: 18, load: saturated}
  - {from: 18, to: 17, load: 100e3, packet_bytes: 200}
  - {from: 19, to: 20, load: saturated}
  - {from: 20, to: 19, load: 100e3, packet_bytes: 200}
