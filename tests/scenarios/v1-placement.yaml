version: 1
profile: paper
seed: 7
placement: {nodes: 400, flows: 500, diameter_m: 3000, packet_bytes: 512}
