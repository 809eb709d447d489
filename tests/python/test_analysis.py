"""The paper's analysis as `gnuradio.mcdmac` offers it."""

import pytest
from gnuradio import mcdmac


def test_it_gives_the_papers_ranges_and_rates():
    analysis = mcdmac.analysis(equal_gain=True)
    assert [analysis.range_m(rate, 0) for rate in range(3)] == pytest.approx([250, 200, 100])
    assert analysis.reach_m([2, analysis.unused, 2]) == pytest.approx(100 / 2 ** 0.25)
    assert analysis.best_rate_bps(75) == 46e6
    assert analysis.packets_per_grant(66e6, 1000) == 28


@pytest.mark.parametrize("method, arguments, error, cause", [
    ("range_m", (3, 0), IndexError, "rate must be from 0 to 2"),
    ("reach_m", ([0] * 7,), IndexError, "channel must be from 0 to 5"),
    ("best_rate_bps", (float("nan"),), ValueError, "distance_m"),
    ("expected_rate_bps", ([-1], 100), ValueError, "power"),
    ("throughput_bps", (2e6, 0), ValueError, "packet_bytes"),
])
def test_impossible_values_are_refused(method, arguments, error, cause):
    with pytest.raises(error, match=cause):
        getattr(mcdmac.analysis(), method)(*arguments)
