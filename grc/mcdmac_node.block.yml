id: mcdmac_node
label: MCD-MAC Node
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
- id: byte_stream
  label: Byte stream
  dtype: enum
  default: 'none'
  options: [none, send, receive, both]
  option_labels: [None, To Destination, From Destination, Both ways]
  hide: ${ 'part' if byte_stream == 'none' else 'none' }
- id: ip_prefix_length
  label: IPv4 prefix length (0 is off)
  dtype: int
  default: '0'
  hide: part

inputs:
- domain: stream
  label: rx
  dtype: complex
  multiplicity: ${ settings.radios() }
- domain: stream
  label: bytes
  dtype: byte
  hide: ${ byte_stream not in ('send', 'both') }
- {domain: message, id: send, optional: true}
- {domain: message, id: async_msgs, optional: true}
- {domain: message, id: gain_changed, optional: true}

outputs:
- domain: stream
  label: tx
  dtype: complex
  multiplicity: ${ settings.radios() }
- domain: stream
  label: bytes
  dtype: byte
  hide: ${ byte_stream not in ('receive', 'both') }
- {domain: message, id: received, optional: true}
- {domain: message, id: dropped, optional: true}
- {domain: message, id: grant, optional: true}
- {domain: message, id: status, optional: true}
- {domain: message, id: dcul, optional: true}
- {domain: message, id: frames, optional: true}
- {domain: message, id: promise, optional: true}
- {domain: message, id: neighbours, optional: true}

asserts:
- ${ isinstance(settings, mcdmac.settings) }
- ${ 0 <= node_id <= 65534 }
- ${ -1 <= destination <= 65534 }
- ${ destination != node_id }
- ${ destination >= 0 or byte_stream in ('none', 'receive') }
- ${ 0 <= ip_prefix_length <= 30 }

templates:
  imports: |-
    import gnuradio.mcdmac._grc
    from gnuradio import mcdmac
  make: >-
    mcdmac._grc.outlive_sink(mcdmac.node(${settings}, ${node_id}, ${destination}, ${ip_prefix_length},
    stream_in=${ byte_stream in ('send', 'both') }, stream_out=${ byte_stream in ('receive', 'both') }))

documentation: |-
  A whole node. Put it between a USRP Source and a USRP Sink, or connect it to the Medium. With
  two radios, the second pair of streams is the control radio.

  On a USRP Sink, set the length tag name to packet_len and connect its async_msgs to count late
  bursts. On the Medium, connect promise, or the air will wait for ever.

  send and received carry PDUs of 1 to 9000 bytes. A packet goes to the node named by `to` in its
  metadata. Otherwise, with a prefix length, an IPv4 packet goes to the host part of its
  destination address. All others go to Destination.

  send cannot hold a source back, and drops what its queue has no room for. For a file or any other
  fast source choose a Byte stream: its input is read only as fast as the far output is, and the
  far output ends after the last byte. On the Medium the flowgraph then ends too.

  A lasting rise of the whole band counts as a primary user, and silences the node. If you change
  the receiver's gain while it runs, send any message to gain_changed.

  dropped, grant, status, dcul and neighbours are dictionaries for Message Debug. frames goes to
  the Pcap Sink, and makes the node decode other pairs' data too. The node also runs its own flows
  of the settings' scenario.

file_format: 1
