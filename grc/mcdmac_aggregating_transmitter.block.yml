id: mcdmac_aggregating_transmitter
label: Aggregating Transmitter
category: '[MCD-MAC]'

parameters:
- id: settings
  label: Settings
  dtype: raw
  default: 'variable_mcdmac_settings_0'

inputs:
- {domain: message, id: bursts, optional: true}
- {domain: message, id: allocation, optional: true}
- {domain: message, id: pdus, optional: true}

outputs:
- domain: stream
  label: tx
  dtype: complex

asserts:
- ${ isinstance(settings, mcdmac.settings) }

templates:
  imports: from gnuradio import mcdmac
  make: mcdmac.aggregating_transmitter(${settings})

documentation: |-
  Sends one waveform over several channels, adjacent or not, each with its own power and rate, as
  bursts tagged packet_len and tx_time.

  bursts comes from the CCC Engine. Without the MAC, connect the Knapsack Allocator to allocation:
  each PDU on pdus is then cut over the allocated channels in proportion to their rates. It is
  sent at the time_ns in its metadata or, without one, untimed.

file_format: 1
