id: mcdmac_medium
label: MCD-MAC Medium
category: '[MCD-MAC]'

parameters:
- id: settings
  label: Settings
  dtype: raw
  default: 'variable_mcdmac_settings_0'
- id: positions
  label: Moved nodes {ID:(x,y)} (m)
  dtype: raw
  default: '{}'
  hide: ${ 'none' if positions else 'part' }
- id: live_primary
  label: Primary users' activity
  dtype: enum
  default: 'scenario'
  options: [scenario, live]
  option_labels: [As in the scenario, Set here]
  hide: part
- id: primary_busy
  label: Busy share
  dtype: real
  default: '0.5'
  hide: ${ 'none' if live_primary == 'live' else 'all' }

inputs:
- domain: stream
  label: tx
  dtype: complex
  multiplicity: ${ max(1, len(settings.node_ids())) * settings.radios() }
- {domain: message, id: promise}

outputs:
- domain: stream
  label: rx
  dtype: complex
  multiplicity: ${ max(1, len(settings.node_ids())) * settings.radios() }

asserts:
- ${ isinstance(settings, mcdmac.settings) }
- ${ len(settings.node_ids()) > 0 }
- ${ all(node in settings.node_ids() and len(place) == 2 for node, place in positions.items()) }
- ${ 0 <= primary_busy <= 1 }

templates:
  imports: from gnuradio import mcdmac
  make: |-
    mcdmac.medium(${settings})
    % if positions != '{}':
    for _node, _place in ${positions}.items():
        self.${id}.set_position(_node, *_place)
    % endif
    % if live_primary == 'live':
    self.${id}.set_primary_busy(${primary_busy})
    % endif
  callbacks:
  - '[self.${id}.set_position(_node, *_place) for _node, _place in ${positions}.items()]'
  - "${ 'set_primary_busy(' + str(primary_busy) + ')' if live_primary == 'live' else '' }"

documentation: |-
  The air between the nodes of the Settings' scenario: path loss, noise, primary users and
  front-end faults. Give the Settings a scenario file, or an override such as
  'nodes=[{id: 1, position_m: [0, 0]}, {id: 2, position_m: [30, 0]}]'.

  There is one tx and one rx for each radio, in the order of the scenario's nodes. Connect each
  Node's tx and rx to its pair, and every Node's promise to promise: no samples come without it.

  Time is virtual: the flowgraph runs as fast as it can, gives the same result under any load, and
  ends at the scenario's duration_s. A Throttle on any rx slows the whole air to real time.

  Moved nodes and Busy share may use variables, and follow them while the flowgraph runs. For
  example, {2: (distance, 0)} puts node 2 on a slider.

file_format: 1
