# Two pairs among primary users that start and stop when they please. The README's picture:
#   ./gr-mcdmac loopback examples/leaving-a-channel.yaml --plot loopback.png
# Add --set mac.access=burst to see how long they are overlapped without cycles.
duration_s: 1.2
nodes:
  - {id: 1, position_m: [0, 0]}
  - {id: 2, position_m: [30, 0]}
  - {id: 3, position_m: [10, 60]}
  - {id: 4, position_m: [90, 70]}
flows:
  - {from: 1, to: 2, load: saturated}
  - {from: 3, to: 4, load: saturated}
primary_users:
  - {channels: [0], model: schedule, on_s: [[0, 0.47]]}
  - {channels: [2], model: schedule, on_s: [[0.53, 1.05]]}
  - {channels: [5], model: schedule, on_s: [[0.1, 0.69]]}
