id: mcdmac_dcul_manager
label: DCUL Manager
category: '[MCD-MAC]'

parameters:
- id: settings
  label: Settings
  dtype: raw
  default: 'variable_mcdmac_settings_0'
- id: node_id
  label: Node ID
  dtype: int
  default: '1'

inputs:
- {domain: message, id: reports}

outputs:
- {domain: message, id: events, optional: true}
- {domain: message, id: dcul, optional: true}
- {domain: message, id: frames, optional: true}

asserts:
- ${ isinstance(settings, mcdmac.settings) }
- ${ 0 <= node_id <= 65534 }

templates:
  imports: from gnuradio import mcdmac
  make: mcdmac.dcul_manager(${settings}, ${node_id})

documentation: |-
  Puts the reports of the Energy Detector, the CCC Receiver and the Aggregate Receiver in time
  order, and keeps the Data Channel Usage List. Connect all three to reports.

  events goes to the CCC Engine with the same Node ID. dcul has the list whenever it changes.
  frames has the frames of other nodes, for the Pcap Sink.

file_format: 1
