id: mcdmac_aggregate_receiver
label: Aggregate Receiver
category: '[MCD-MAC]'

parameters:
- id: settings
  label: Settings
  dtype: raw
  default: 'variable_mcdmac_settings_0'

inputs:
- domain: stream
  label: channels
  dtype: complex
  vlen: ${ mcdmac.channelizer.vector_length(settings) }
- {domain: message, id: own_bursts, optional: true}

outputs:
- {domain: message, id: reports, optional: true}
- {domain: message, id: frames, optional: true}

asserts:
- ${ isinstance(settings, mcdmac.settings) }

templates:
  imports: from gnuradio import mcdmac
  make: mcdmac.aggregate_receiver(${settings})

documentation: |-
  Decodes every data channel at once, whatever its rate.

  own_bursts takes the CCC Engine's data_bursts, to save decoding what the node itself sends.

  reports goes to the DCUL Manager. frames has a PDU for each frame with a good CRC, with
  start_ns, end_ns, channel, rate, power and snr.

file_format: 1
