"""The samples that `sense` and `decode` get from each kind of file, against numpy's."""

import json
import shutil
import tarfile

import numpy as np
import pytest
from gnuradio import blocks, gr
from mcdmac_cli import _blocks
from recordings import noise, write_sigmf

DATATYPES = ["ci8", "cu8", *(f"c{part}_{order}" for order in ("le", "be")
                             for part in ("f32", "f64", "i32", "i16", "u32", "u16"))]


def played(path):
    source = _blocks.RecordingSource(_blocks.Description(str(path), ""), False, 1, 1, 0)
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(source, sink)
    top.run()
    assert not source.failure()
    return np.array(sink.data(), np.complex64)


@pytest.mark.parametrize("datatype", DATATYPES)
def test_every_complex_datatype(tmp_path, datatype):
    kind, bits = datatype[1], int(datatype[2:].partition("_")[0])
    dtype = np.dtype(f"{'>' if datatype.endswith('be') else '<'}{kind}{bits // 8}")
    if kind == "f":
        stored = expected = noise(20_000).view(float).astype(dtype)
    else:
        stored = np.frombuffer(np.random.default_rng(1).bytes(40_000 * dtype.itemsize), dtype)
        expected = (stored - (0 if kind == "i" else (2 ** bits - 1) / 2)) / 2 ** (bits - 1)
    stored.tofile(tmp_path / "r.sigmf-data")
    (tmp_path / "r.sigmf-meta").write_text(json.dumps({"global": {"core:datatype": datatype}}))
    np.testing.assert_allclose(played(tmp_path / "r").view(np.float32), expected, rtol=2e-7)


@pytest.mark.parametrize("kind, ending", [("tar", ".sigmf"), ("gztar", ".sigmf.gz"),
                                          ("xztar", ".sigmf.xz"), ("zip", ".sigmf.zip")])
def test_archives(tmp_path, kind, ending):
    samples = noise(20_000).astype(np.complex64)
    (tmp_path / "take").mkdir()
    write_sigmf(tmp_path / "take", samples, 1e6, name="tâke")
    (tmp_path / "take" / "._tâke.sigmf-meta").write_bytes(b"\0\5\26\7")
    archive = tmp_path / f"a{ending}"
    shutil.move(shutil.make_archive(tmp_path / "a", kind, tmp_path, "take"), archive)
    np.testing.assert_array_equal(played(archive), samples)

    whole = archive.read_bytes()
    archive.write_bytes(whole[:len(whole) // 2])
    assert b"archive" in b"".join(_blocks.Description(str(archive), "").problems())


def test_one_of_several_recordings_in_an_archive(cli):
    with tarfile.open(cli.folder / "both.sigmf", "w") as archive:
        for level, name in enumerate(("first", "second"), 1):
            write_sigmf(cli.folder, [level] * 10, 1e6, name=name)
            for ending in (".sigmf-meta", ".sigmf-data"):
                archive.add(cli.folder / (name + ending), f"{name}/{name}{ending}")
    assert "first, second; name one, as in both.sigmf/first" in cli.refuses("sense", "both.sigmf")
    assert played(cli.folder / "both.sigmf" / "second").tolist() == [2] * 10


def test_one_message_names_the_faults_of_metadata_data_band_and_options(cli):
    meta = {"global": {"core:datatype": "ci16_le", "core:sample_rate": 1e6, "core:num_channels": 2},
            "captures": [{"core:frequency": 433e6}]}
    (cli.folder / "r.sigmf-meta").write_text(json.dumps(meta))
    (cli.folder / "r.sigmf-data").write_bytes(bytes(1001))
    (cli.folder / "band.yaml").write_text("band: {center_hz: 915e6}")
    message = cli.refuses("sense", "r", "--config", "band.yaml", "--format", "cu8")
    for fault in ("4 things", "num_channels", "cut short", "not cu8", "432.5 MHz to 433.5 MHz"):
        assert fault in message
    (cli.folder / "bare.bin").write_bytes(bytes(1000))
    message = cli.refuses("decode", "bare.bin")
    assert "--format" in message and "--rate" in message
