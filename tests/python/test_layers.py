"""Each folder of lib/ includes only from the folders that it is meant to."""

import re

import pytest
from conftest import CHECKOUT

LIB = CHECKOUT / "lib"
# Besides itself and common/. A folder's entry holds for those inside it that have none.
MAY_USE = {
    "common": "",
    "input": "",
    "phy": "",
    "sensing": "phy",
    "sensing/occupancy": "",
    "mac": "sensing/occupancy",
    "recording": "input",
    "scenario": "input mac phy recording",
    "node": "mac phy scenario sensing",
    "sim": "mac scenario",
    "traffic": "mac node scenario sim",
    "sim/events": "mac node phy scenario sensing sim traffic",
    "air": "input phy recording scenario sim",
    "virtual_usrp": "air scenario",
    "blocks": "air mac node phy scenario sensing sim traffic",
}
GNU_RADIO = r"pmt/|gnuradio/(?!mcdmac/(allocator|analysis|api|policy|settings)\.h)"
THREADS_AND_CLOCKS = r"(thread|mutex|shared_mutex|condition_variable|future|chrono|ctime)$|pthread"
# Which library headers a folder may not include.
BARRED = {folder: GNU_RADIO for folder in MAY_USE} | {
    "recording": r"pmt/|gnuradio/(?!fft/|filter/)",
    "blocks": r"gnuradio/block_registry",
    **dict.fromkeys(["mac", "node", "sensing", "sensing/occupancy"],
                    f"{GNU_RADIO}|{THREADS_AND_CLOCKS}")}


def folder_of(path):
    """None for a header of a folder that has no rule."""
    return max((name for name in MAY_USE if re.match(name + "[/.]", path)), key=len, default=None)


def breaches(path, text):
    folder = folder_of(path)
    allowed = {folder, "common", *MAY_USE[folder].split()}
    if "sensing" in allowed:
        allowed.add("sensing/occupancy")
    return [header for opening, header in re.findall(r'^#\s*include\s*(["<])(.*)[">]', text, re.M)
            if (folder_of(header) not in allowed if opening == '"' or folder_of(header)
                else re.match(BARRED[folder], header))]


def test_no_folder_reaches_into_one_that_it_may_not_use():
    sources = [path.relative_to(LIB) for path in LIB.rglob("*") if path.suffix in (".h", ".cc")]
    assert len(sources) > 200
    assert not {str(path): found for path in sources
                if (found := breaches(str(path), (LIB / path).read_text()))}


@pytest.mark.parametrize("path, header", [
    ("mac/engine.cc", '"sensing/energy_detector.h"'), ("phy/fft/fft.h", '"mac/params.h"'),
    ("node/node.cc", '"traffic/run.h"'), ("node/node.cc", '"../sim/air_record.h"'),
    ("node/node.cc", "<sim/air_record.h>"), ("node/node.h", "<pmt/pmt.h>"),
    ("node/node.h", "<mutex>"), ("blocks/node.cc", "<gnuradio/block_registry.h>")])
def test_a_breach_is_found(path, header):
    assert breaches(path, f"#include {header}\n") == [header[1:-1]]
