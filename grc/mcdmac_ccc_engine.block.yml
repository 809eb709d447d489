id: mcdmac_ccc_engine
label: CCC Engine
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
- id: destination
  label: Destination (-1 broadcasts)
  dtype: int
  default: '-1'
- id: ip_prefix_length
  label: IPv4 prefix length (0 is off)
  dtype: int
  default: '0'
  hide: part

inputs:
- {domain: message, id: events}
- {domain: message, id: send, optional: true}
- {domain: message, id: async_msgs, optional: true}

outputs:
- {domain: message, id: control_bursts}
- {domain: message, id: data_bursts}
- {domain: message, id: received, optional: true}
- {domain: message, id: dropped, optional: true}
- {domain: message, id: grant, optional: true}
- {domain: message, id: status, optional: true}
- {domain: message, id: frames, optional: true}
- {domain: message, id: promise, optional: true}
- {domain: message, id: neighbours, optional: true}
- {domain: message, id: plan, optional: true}

asserts:
- ${ isinstance(settings, mcdmac.settings) }
- ${ 0 <= node_id <= 65534 }
- ${ -1 <= destination <= 65534 }
- ${ destination != node_id }
- ${ 0 <= ip_prefix_length <= 30 }

templates:
  imports: |-
    import gnuradio.mcdmac._grc
    from gnuradio import mcdmac
  make: >-
    mcdmac._grc.outlive_sink(
    mcdmac.ccc_engine(${settings}, ${node_id}, ${destination}, ${ip_prefix_length}))

documentation: |-
  The protocol: backoff, RTS/CTS/RES, allocation, queues and retries. Its clock is the DCUL
  Manager's events.

  With one radio, connect control_bursts and data_bursts both to the Aggregating Transmitter's
  bursts. With two, control_bursts goes to a CCC Transmitter on the control radio.

  plan goes back to the Energy Detector. Without it the gaps are longer, which costs goodput.

  The other ports and the parameters are those of the MCD-MAC Node.

file_format: 1
