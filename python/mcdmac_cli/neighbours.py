"""Keeps the last table from a node's `neighbours` port, for its status line."""

from typing import Any

import pmt
from gnuradio import gr


class LastNeighbours(gr.basic_block):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("last_neighbours", in_sig=None, out_sig=None)
        self._message = None
        self.message_port_register_in(pmt.intern("neighbours"))
        self.set_msg_handler(pmt.intern("neighbours"), self._keep)

    def _keep(self, message: Any) -> None:
        self._message = message

    def table(self) -> dict[str, Any] | None:
        return None if self._message is None else pmt.to_python(self._message)
