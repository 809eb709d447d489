id: mcdmac_medium
label: MCD-MAC Medium
category: '[MCD-MAC]'

parameters:
- id: settings
  label: Settings
  dtype: raw
  default: 'variable_mcdmac_settings_0'
- id: links
  label: Links [(from,to)]
  dtype: raw
  default: '[]'
  hide: ${ 'none' if links else 'part' }
- id: primary_users_m
  label: Streamed users [(x,y)] (m)
  dtype: raw
  default: '[]'
  hide: ${ 'none' if primary_users_m else 'part' }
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
- domain: stream
  label: aux
  dtype: complex
  multiplicity: ${ max(1, len(links) + len(primary_users_m)) }
  hide: ${ not links and not primary_users_m }
- {domain: message, id: promise}

outputs:
- domain: stream
  label: rx
  dtype: complex
  multiplicity: ${ max(1, len(settings.node_ids())) * settings.radios() }
- domain: stream
  label: aux
  dtype: complex
  multiplicity: ${ max(1, len(links)) }
  hide: ${ not links }
- {domain: message, id: status, optional: true}

asserts:
- ${ isinstance(settings, mcdmac.settings) }
- ${ len(settings.node_ids()) > 0 }
- ${ all(node in settings.node_ids() and len(place) == 2 for node, place in positions.items()) }
- ${ all(len(link) == len(set(link) & set(settings.node_ids())) == 2 for link in links) }
- ${ all(len(place) == 2 for place in primary_users_m) }
- ${ 0 <= primary_busy <= 1 }

templates:
  imports: from gnuradio import mcdmac
  make: |-
    mcdmac.medium(${settings}, ${links}, ${primary_users_m})
    % if positions != '{}':
    for _node, _place in ${positions}.items():
        self.${id}.set_position(_node, *_place)
    % endif
    % if live_primary == 'live':
    self.${id}.set_primary_busy(${primary_busy})
    % endif
  callbacks:
  - '[self.${id}.set_primary_position(_user, *_place) for _user, _place in enumerate(${primary_users_m})]'
  - '[self.${id}.set_position(_node, *_place) for _node, _place in ${positions}.items()]'
  - "${ 'set_primary_busy(' + str(primary_busy) + ')' if live_primary == 'live' else '' }"

documentation: |-
  The air between the nodes of the Settings' scenario: path loss, noise, primary users and
  front-end faults.

  There is one tx and one rx for each radio, in the order of the scenario's nodes. Connect each
  Node's tx and rx to its pair, and every Node's promise to promise: no samples come without it.

  Time is virtual: the flowgraph runs as fast as it can, gives the same result under any load, and
  ends at the scenario's duration_s. A Throttle on any rx slows the whole air to real time.

  The aux ports are for stock blocks. They carry unbroken streams at the band's rate and centre, in
  which a power of 1 is a node's most. Each of Links, such as [(1, 2)], has an output with what the
  first node sends, and an input with what the second is to hear of it: put a Channel Model between
  them. After those, each of Streamed users, such as [(100, 50)], has an input for the signal of a
  primary user at that position. The air's own path loss comes on top.

  Streamed users, Moved nodes and Busy share may use variables, and follow them while the flowgraph
  runs. For example, {2: (distance, 0)} puts node 2 on a slider.

  status tells the Air View who is on each channel.

file_format: 1
