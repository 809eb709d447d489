id: mcdmac_ccc_transmitter
label: CCC Transmitter
category: '[MCD-MAC]'

parameters:
- id: settings
  label: Settings
  dtype: raw
  default: 'variable_mcdmac_settings_0'
- id: control_radio
  label: Radio
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Wide band, Control radio]

inputs:
- {domain: message, id: bursts, optional: true}
- {domain: message, id: pdus, optional: true}

outputs:
- domain: stream
  label: tx
  dtype: complex

asserts:
- ${ isinstance(settings, mcdmac.settings) }

templates:
  imports: from gnuradio import mcdmac
  make: mcdmac.ccc_transmitter(${settings}, ${control_radio})

documentation: |-
  Sends frames on the common control channel, as bursts tagged packet_len and tx_time.

  bursts comes from the CCC Engine. Without the MAC, each PDU on pdus, of up to 2047 bytes, is one
  frame at the lowest rate. It is sent at the time_ns in its metadata or, without one, untimed.

file_format: 1
