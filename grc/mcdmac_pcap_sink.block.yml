id: mcdmac_pcap_sink
label: Pcap Sink
category: '[MCD-MAC]'

parameters:
- id: settings
  label: Settings
  dtype: raw
  default: 'variable_mcdmac_settings_0'
- id: path
  label: File
  dtype: file_save
  default: 'frames.pcap'
- id: node_id
  label: Node ID
  dtype: int
  default: '0'
  hide: part

inputs:
- {domain: message, id: frames}

asserts:
- ${ isinstance(settings, mcdmac.settings) }
- ${ len(path) > 0 }
- ${ 0 <= node_id <= 65534 }

templates:
  imports: from gnuradio import mcdmac
  make: mcdmac.pcap_sink(${settings}, ${path}, ${node_id})

documentation: |-
  Writes the frames of a Node, a DCUL Manager, a CCC Engine or the receivers to a capture file,
  which Wireshark reads with the dissector mcdmac.lua. The file appears when the flowgraph stops.

  Node ID is noted with each frame as the capturing node.

file_format: 1
