id: mcdmac_ccc_receiver
label: CCC Receiver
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
- domain: stream
  label: channels
  dtype: complex
  vlen: ${ mcdmac.channelizer.vector_length(settings, control_radio) }

outputs:
- {domain: message, id: reports, optional: true}
- {domain: message, id: frames, optional: true}

asserts:
- ${ isinstance(settings, mcdmac.settings) }

templates:
  imports: from gnuradio import mcdmac
  make: mcdmac.ccc_receiver(${settings}, ${control_radio})

documentation: |-
  Decodes the common control channel and senses its carrier. Set Radio as on its Channelizer.

  reports goes to the DCUL Manager. frames has a PDU for each frame with a good CRC, with
  start_ns, end_ns, channel, rate, power and snr.

file_format: 1
