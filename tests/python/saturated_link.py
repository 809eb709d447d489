"""A saturated link of 60 m on the Medium, into which a test wires faults."""

import json

from flowgraphs import settings
from gnuradio import gr, mcdmac

CHANNEL_NOISE = 10 ** (-75 / 10)  # on the Medium


class SaturatedLink:
    def __init__(self, *overrides, duration_s=1.2, node_keys=({}, {})):
        nodes = [{"id": index + 1, "position_m": [60 * index, 0], **keys}
                 for index, keys in enumerate(node_keys)]
        scenario = settings(f"nodes={json.dumps(nodes)}", f"duration_s={duration_s}",
                            "flows=[{from: 1, to: 2, load: saturated}]", *overrides)
        self.top, self.medium = gr.top_block(), mcdmac.medium(scenario)
        self.nodes = [mcdmac.node(scenario, 1), mcdmac.node(scenario, 2)]
        for node in self.nodes:
            self.top.msg_connect(node, "promise", self.medium, "promise")

    def wire(self, port, before=(), after=()):
        """Connects a node, with blocks in what it hears and in what it sends."""
        radio = (self.medium, port)
        self.top.connect(radio, *before, self.nodes[port], *after, radio)

    def run(self):
        """The counters of the sender and of its peer."""
        self.top.run()
        return [node.counters() for node in self.nodes]
