"""Where the time goes, and how it grows with the work."""

from pathlib import Path

from gnuradio import mcdmac

from .figure import Figure
from .full_load import FRAME_BYTES, USUAL_MARGIN_DB, FullLoad
from .timing import measure, run_command


def kernels(folder: Path) -> list[Figure]:
    figures = []
    for portable, build in enumerate(("fastest", "portable")):
        speeds = measure("modem", rate=7, bytes=FRAME_BYTES, margin_db=USUAL_MARGIN_DB,
                         portable=portable)
        figures += [Figure(f"{step}_mbps:{build}", f"{label}, {build} kernels",
                           speeds[f"{step}_bps"] / 1e6, "Mbit/CPU-s")
                    for step, label in (("modulate", "modulator"), ("demodulate", "demodulator"),
                                        ("viterbi", "full Viterbi search"))]
    return figures + [Figure(f"transform_time_ratio:{size}", f"time of a {size}-point transform",
                             measure("transform", size=size)["time_ratio"], "x FFTW")
                      for size in (64, 256, 2560)]


def decoders(folder: Path) -> list[Figure]:
    """Each kernel of ours against what could take its place."""
    figures = []
    for margin_db in (USUAL_MARGIN_DB, 0):
        spent = measure("decoders", rate=7, bytes=FRAME_BYTES, margin_db=margin_db)
        spent["chain_ns"] = 1e9 / measure("chain", channels=6, air_s=2,
                                          margin_db=margin_db)["receive_bps"]
        figures += [Figure(f"{name}_ns_per_bit:{margin_db:g}", label, spent[f"{name}_ns"], "ns/bit")
                    for name, label in (
                        ("chain", f"receiving, {margin_db:g} dB over the threshold"),
                        ("sparse", "  of which decoding"),
                        ("sparse_portable", "    with the portable trellis"),
                        ("viterbi", "    without the sparse decoder"),
                        ("gr_fec", "    by gr-fec's cc_decoder"),
                        ("volk", "    by VOLK's trellis, without a traceback"))]
    return figures


def channels(folder: Path) -> list[Figure]:
    """Cost that grows no faster than the work is a steady cost for each bit."""
    runs = {count: measure("chain", channels=count, air_s=12 / count, margin_db=USUAL_MARGIN_DB)
            for count in (1, 2, 4, 8, 16, 32, 64)}
    return [Figure(f"{way}_ns_per_bit:{count}", f"{way} on {count} channel{'s' * (count > 1)}",
                   1e9 / speeds[f"{way}_bps"], "ns/bit")
            for way in ("receive", "transmit") for count, speeds in runs.items()]


def recording_length(folder: Path) -> list[Figure]:
    load = FullLoad(mcdmac.settings())
    (folder / "band.yaml").write_text("profile: usrp\n")
    costs = []
    for bursts in (2, 20):
        load.record(folder / "recording", bursts)
        costs.append(run_command("decode", folder / "recording", "--format", "cf32_le",
                                 "--config", folder / "band.yaml")[1])
    short, long = costs
    return [Figure("decode_time_ratio", "decode, ten times as long: CPU time",
                   long.cpu_s / short.cpu_s, "x", at_most=(10,)),
            Figure("decode_memory_ratio", "decode, ten times as long: memory",
                   long.peak_bytes / short.peak_bytes, "x", at_most=(1.1,))]
