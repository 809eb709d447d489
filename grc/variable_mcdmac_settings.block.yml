id: variable_mcdmac_settings
label: MCD-MAC Settings
category: '[MCD-MAC]'
flags: [show_id, python]

parameters:
- id: source
  label: Source
  dtype: enum
  default: 'fields'
  options: [fields, file]
  option_labels: [These fields, Scenario file]
  hide: part
- id: path
  label: Scenario
  dtype: file_open
  default: ''
  hide: ${ 'none' if source == 'file' else 'all' }
- id: nodes
  label: Nodes
  dtype: raw
  default: '{1: (0, 0), 2: (30, 0)}'
  hide: ${ 'all' if source == 'file' else 'none' }
- id: flows
  label: Flows
  dtype: raw
  default: '[]'
  hide: ${ 'all' if source == 'file' else 'none' if flows else 'part' }
- id: primary_users
  label: Primary users
  dtype: raw
  default: '[]'
  hide: ${ 'all' if source == 'file' else 'none' if primary_users else 'part' }
- id: duration_s
  label: Duration (s, 0 is endless)
  dtype: real
  default: '0'
  hide: ${ 'all' if source == 'file' else 'none' if duration_s else 'part' }
- id: center_hz
  label: Centre (Hz)
  dtype: real
  default: '915e6'
  hide: ${ 'all' if source == 'file' else 'none' }
- id: sample_rate_hz
  label: Sample rate (Hz)
  dtype: real
  default: '12.5e6'
  hide: ${ 'all' if source == 'file' else 'none' }
- id: channel_width_hz
  label: Channel width (Hz)
  dtype: real
  default: '1.25e6'
  hide: ${ 'all' if source == 'file' else 'none' }
- id: data_channels
  label: Data channels
  dtype: int
  default: '6'
  hide: ${ 'all' if source == 'file' else 'none' }
- id: radios
  label: Radios
  dtype: int
  default: '1'
  options: [1, 2]
  hide: ${ 'all' if source == 'file' else 'none' }
- id: turnaround_s
  label: Turnaround (s)
  dtype: real
  default: '5e-3'
  hide: ${ 'all' if source == 'file' else 'none' }
- id: slot_s
  label: Slot (s)
  dtype: real
  default: '0.2'
  hide: ${ 'all' if source == 'file' else 'part' }
- id: access
  label: Access
  dtype: enum
  default: 'auto'
  options: [auto, cycles, burst]
  option_labels: [Automatic, Reservations and cycles, One burst for each handshake]
  hide: ${ 'all' if source == 'file' else 'part' }
- id: max_overlap
  label: Overlap budget
  dtype: real
  default: '0.05'
  hide: ${ 'all' if source == 'file' or access == 'burst' else 'part' }
- id: block_ack
  label: Acknowledgement
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: [Block, Every packet]
  hide: ${ 'all' if source == 'file' else 'part' }
- id: false_alarm
  label: False-alarm rate
  dtype: real
  default: '0.01'
  hide: ${ 'all' if source == 'file' else 'part' }
- id: network_id
  label: Network ID
  dtype: int
  default: '1'
  hide: ${ 'all' if source == 'file' else 'part' }
- id: policy
  label: Policy
  dtype: file_open
  default: ''
  hide: ${ 'none' if policy else 'part' }
- id: overrides
  label: Overrides
  dtype: raw
  default: '[]'
  hide: part

value: >-
  ${ mcdmac.settings.from_file(path, overrides) if source == 'file' else
  mcdmac._grc.settings({'flows': flows, 'primary_users': primary_users, 'duration_s': duration_s,
  'band': {'center_hz': center_hz, 'sample_rate_hz': sample_rate_hz,
  'channel_width_hz': channel_width_hz, 'data_channels': data_channels},
  'mac': {'radios': radios, 'turnaround_s': turnaround_s, 'slot_s': slot_s,
  'ack': 'block' if block_ack else 'packet', 'false_alarm': false_alarm,
  'network_id': network_id, 'max_overlap': max_overlap,
  **({} if access == 'auto' else {'access': access})}}, nodes, overrides) }

templates:
  imports: |-
    import gnuradio.mcdmac._grc
    from gnuradio import mcdmac
  var_make: |-
    % if source == 'file':
    self.${id} = ${id} = mcdmac.settings.from_file(${path}, ${overrides})
    % else:
    self.${id} = ${id} = mcdmac._grc.settings({
        'flows': ${flows}, 'primary_users': ${primary_users}, 'duration_s': ${duration_s},
        'band': {'center_hz': ${center_hz}, 'sample_rate_hz': ${sample_rate_hz},
                 'channel_width_hz': ${channel_width_hz}, 'data_channels': ${data_channels}},
        'mac': {'radios': ${radios}, 'turnaround_s': ${turnaround_s}, 'slot_s': ${slot_s},
                'ack': 'block' if ${block_ack} else 'packet', 'false_alarm': ${false_alarm},
    % if access != 'auto':
                'access': '${access}',
    % endif
                'network_id': ${network_id}, 'max_overlap': ${max_overlap}}},
        ${nodes}, ${overrides})
    % endif
    % if policy():
    self.${id} = ${id} = ${id}.with_policy(${policy})
    % endif

documentation: |-
  The band and the MAC settings, stated once for every MCD-MAC block of the flowgraph: put this
  block's ID into their Settings. A value that cannot work turns the block red and gives the cause.

  Nodes is {ID: (x, y)} in metres, in the order of the Medium's ports. Flows and Primary users take
  the keys of a scenario, in Python's spelling: [{'from': 1, 'to': 2, 'load': 'saturated'}], and
  [{'channels': 'all', 'busy': 0.3}]. On a radio, leave Nodes as it is.

  With cycles a node senses in a short gap of every cycle, and leaves a channel soon after its
  primary user starts. With bursts it senses once a slot. Automatic access takes cycles, unless every
  packet is acknowledged or the slot is too short. The overlap budget is the share of a user's busy
  time that may be overlapped, from 0 to 1.

  Policy is a Python file with your own allocate(), sense() or backoff(), which every node with these
  settings follows. It runs when the flowgraph does, and not when Companion opens it.

  Overrides is a list of further scenario keys, such as ['mac.cycle_s=0.02', 'mac.key_file=net.key'].

  Other blocks can use ID.sample_rate_hz(), ID.center_hz(), ID.control_radio_sample_rate_hz() and
  ID.control_radio_center_hz(). The settings cannot change while the flowgraph runs.

file_format: 1
