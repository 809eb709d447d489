id: mcdmac_energy_detector
label: Energy Detector
category: '[MCD-MAC]'

parameters:
- id: settings
  label: Settings
  dtype: raw
  default: 'variable_mcdmac_settings_0'
- id: window_s
  label: Window (s)
  dtype: real
  default: '1e-3'
- id: look_ahead
  label: Look ahead
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- domain: stream
  label: channels
  dtype: complex
  vlen: ${ mcdmac.channelizer.vector_length(settings) }
- {domain: message, id: plan, optional: true}
- {domain: message, id: gain_changed, optional: true}

outputs:
- {domain: message, id: reports, optional: true}
- {domain: message, id: windows, optional: true}

asserts:
- ${ isinstance(settings, mcdmac.settings) }
- ${ 0 < window_s <= 10 }

templates:
  imports: from gnuradio import mcdmac
  make: mcdmac.energy_detector(${settings}, ${window_s}, ${look_ahead})

documentation: |-
  Judges each data channel busy or idle in back-to-back windows, at the false-alarm rate of the
  settings, against a noise floor that it learns.

  reports goes to the DCUL Manager. windows has a dictionary for each window: start_ns, end_ns,
  noise, and the vectors busy, power and floor.

  In a node, connect the CCC Engine's plan to plan. It then uses the MAC's windows, places one in
  each gap, reports only those that the MAC needs, and learns nothing while the radio sends.

  Any message on gain_changed makes it take the band's present level for noise.

  Look ahead is for recordings: the first windows are judged late, with hindsight. Leave it off in
  a node.

file_format: 1
