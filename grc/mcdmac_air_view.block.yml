id: mcdmac_air_view
label: QT GUI Air View
category: '[MCD-MAC]'
flags: [python, need_qt_gui]

parameters:
- id: settings
  label: Settings
  dtype: raw
  default: 'variable_mcdmac_settings_0'
- id: title
  label: Title
  dtype: string
  default: '""'
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- {domain: message, id: sender, optional: true}
- {domain: message, id: air, optional: true}
- {domain: stream, label: rx, dtype: complex}

asserts:
- ${ isinstance(settings, mcdmac.settings) }

templates:
  imports: from gnuradio import mcdmac
  make: |-
    mcdmac.air_view(${settings}, ${title})
    self._${id}_win = self.${id}.widget()
    ${gui_hint() % ('self._%s_win' % id)}

documentation: |-
  A waterfall of the last two seconds of the band, with its channels named. Connect rx to a USRP
  Source, or to the Medium's rx of a node that is on from the start.

  With the Medium's status on air, it colours each data channel by who is sending: the nodes, a
  primary user, or both. It then also shows the share of the users' busy time that has been
  overlapped since the start, and the longest overlap.

  With a Node's status on sender, it shows that node's goodput over the last second, and the mean
  delay from queueing a packet to its acknowledgement.

file_format: 1
