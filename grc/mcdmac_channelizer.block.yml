id: mcdmac_channelizer
label: Channelizer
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
  label: band
  dtype: complex

outputs:
- domain: stream
  label: channels
  dtype: complex
  vlen: ${ mcdmac.channelizer.vector_length(settings, control_radio) }

asserts:
- ${ isinstance(settings, mcdmac.settings) }

templates:
  imports: from gnuradio import mcdmac
  make: mcdmac.channelizer(${settings}, ${control_radio})

documentation: |-
  Splits a radio's band into its channels, once for the Energy Detector, the CCC Receiver and the
  Aggregate Receiver. Connect those directly to its output.

  Time starts at 0 and follows rx_time tags. An rx_rate tag that differs from the settings' sample
  rate stops the block with an error.

  Radio: the control radio is the second radio of a two-radio node.

file_format: 1
