# A primary user takes the CCC, and only node 2 hears it. The network moves to the backup, where a
# newcomer finds it. Then a second user takes that too, and all are silent until it has gone.
#   ./gr-mcdmac loopback examples/backup-control.yaml --plot backup.png
duration_s: 2.4
band: {backup_control_hz: [919.375 MHz]}
nodes:
  - {id: 1, position_m: [0, 0]}
  - {id: 2, position_m: [60, 0]}
  - {id: 3, position_m: [0, 40], start_s: 0.8}
flows:
  - {from: 1, to: 2}
  - {from: 3, to: 2}
primary_users:
  - {control_channels: [0], model: schedule, on_s: [[0.5, 2.4]], snr_db: 40, position_m: [62, 0]}
  - {control_channels: [1], model: schedule, on_s: [[1.55, 1.95]], snr_db: 10}
