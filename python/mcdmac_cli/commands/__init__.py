"""One module for each subcommand, imported only when it runs.

A module has a docstring (the description in its help), EXAMPLE, add_arguments(parser) and
run(args), which returns the exit status. It raises ValueError for bad input (status 2), and
RuntimeError or OSError for a job that failed (status 1).
"""

SUMMARIES = {
    "loopback": "run all nodes of a scenario sample by sample, through the real blocks",
    "simulate": "run a scenario at event level",
    "sweep": "simulate over many values and seeds, to CSV",
    "figures": "reproduce the paper's figures",
    "allocate": "solve power and channel allocation problems",
    "sense": "find primary users in a recording or on a radio",
    "decode": "decode every frame in a recording",
    "node": "run one node on a USRP",
    "air": "be the air between virtual USRPs",
    "ip-demo": "run ping and iperf3 on virtual USRPs, over one hop or several",
    "doctor": "check the installation and a radio",
    "env": "print the exports with which Python, GRC and UHD find this build",
    "bench": "run the benchmarks (in a checkout)",
    "test": "run all tests (in a checkout)",
}
