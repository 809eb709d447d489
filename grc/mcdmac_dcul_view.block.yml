id: mcdmac_dcul_view
label: QT GUI DCUL View
category: '[MCD-MAC]'
flags: [python, need_qt_gui]

parameters:
- id: title
  label: Title
  dtype: string
  default: '"Data Channel Usage List"'
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- {domain: message, id: dcul}
- {domain: message, id: grant, optional: true}

templates:
  imports: from gnuradio import mcdmac
  make: |-
    mcdmac.dcul_view(${title})
    self._${id}_win = self.${id}.widget()
    ${gui_hint() % ('self._%s_win' % id)}

documentation: |-
  Shows one node's Data Channel Usage List as it changes: for each data channel, whether it is open
  or why it is closed, whether a primary user or a neighbouring pair is on it, the interference
  expected from neighbours, the power cap that protects them, and the rate and power of the node's
  own grant. Rest the pointer on a state to have it explained.

  With cycles, Overlap is the node's estimate of the share of the user's busy time that it would
  overlap, and Allowed the share of the cycles that the overlap budget lets it use.

  Connect dcul and grant to the same ports of a Node, or of a DCUL Manager and a CCC Engine. A
  channel counts as busy until it has been sensed.

file_format: 1
