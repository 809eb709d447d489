id: mcdmac_knapsack_allocator
label: Knapsack Allocator
category: '[MCD-MAC]'

parameters:
- id: settings
  label: Settings
  dtype: raw
  default: 'variable_mcdmac_settings_0'

inputs:
- {domain: message, id: problem}

outputs:
- {domain: message, id: allocation, optional: true}

asserts:
- ${ isinstance(settings, mcdmac.settings) }

templates:
  imports: from gnuradio import mcdmac
  make: mcdmac.knapsack_allocator(${settings})

documentation: |-
  Chooses the rate and power of each data channel that give the highest total rate within P_max.
  As in a node, it leaves the settings' margin and room for their tolerated interference.

  problem is a dictionary of vectors with one value for each data channel: gain, the linear SNR
  that P_max would give, and optionally interference, as a multiple of the noise, and max_power,
  relative to P_max. A bare vector is taken as the gains.

  allocation goes to the Aggregating Transmitter.

file_format: 1
