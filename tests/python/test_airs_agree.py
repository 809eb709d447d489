"""`simulate` against `loopback`: the same scenario and seed on two airs."""

import json

import pytest


def line(places_m, flows, **settings):
    return {"duration_s": 1.2, **settings,
            "nodes": [{"id": number, "position_m": [place_m, 0]}
                      for number, place_m in enumerate(places_m, start=1)],
            "flows": [{"from": source, "to": sink, "load": "saturated"} for source, sink in flows]}


PRIMARY_USERS = [{"channels": "all", "busy": 0.5}]
SCENARIOS = {
    "near pair": line([0, 30], [(1, 2)]),
    "far pair": line([0, 170], [(1, 2)]),
    "packet ACKs": line([0, 60], [(1, 2)], mac={"ack": "packet", "radios": 2}),
    "both ways": line([0, 80], [(1, 2), (2, 1)], primary_users=PRIMARY_USERS),
    "two near pairs": line([0, 30, 60, 110], [(1, 2), (3, 4)], primary_users=PRIMARY_USERS),
    "three spread pairs": line([0, 25, 200, 225, 400, 425], [(1, 2), (3, 4), (5, 6)]),
}


@pytest.mark.parametrize("name", SCENARIOS)
def test_goodput_agrees_within_a_tenth(cli, tmp_path, name):
    (tmp_path / "s.yaml").write_text(json.dumps(SCENARIOS[name]))
    events, samples = (cli.json(air, "s.yaml", "--json") for air in ("simulate", "loopback"))
    print(f"\n{name}: simulate {events['goodput_bps'] / 1e6:.2f} Mbit/s, "
          f"loopback {samples['goodput_bps'] / 1e6:.2f}")
    assert samples["goodput_bps"] > 0
    assert events["goodput_bps"] == pytest.approx(samples["goodput_bps"], rel=0.1)
    assert ([channel["primary_busy_s"] for channel in events["channels"]]
            == pytest.approx([channel["primary_busy_s"] for channel in samples["channels"]]))
