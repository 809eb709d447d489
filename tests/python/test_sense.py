"""`sense` on recordings that numpy makes, with no noise level given."""

import json

import numpy as np
from scenarios import OFFSETS_HZ, RATE_HZ, WIDTH_HZ

WINDOW = 12_500
WINDOWS = 600


def test_it_finds_a_user_6_db_below_the_noise_and_seldom_one_that_is_not_there(cli):
    random = np.random.default_rng(6)
    frequencies_hz = np.fft.fftfreq(WINDOW, 1 / RATE_HZ)
    truth = np.repeat(random.random((WINDOWS // 20, 6)) < 0.5, 20, axis=0)
    truth[:, 2] = True
    truth[:, 4] = False
    with open(cli.folder / "band.raw", "wb") as file:
        for busy in truth:
            density = np.ones(WINDOW)
            for offset_hz in np.array(OFFSETS_HZ)[busy]:
                density[np.abs(frequencies_hz - offset_hz) < WIDTH_HZ / 2] += 10 ** -0.6
            spectrum = random.standard_normal(2 * WINDOW).view(complex) * np.sqrt(density)
            (0.37 * np.fft.ifft(spectrum)).astype("<c8").tofile(file)
    (cli.folder / "band.yaml").write_text(json.dumps({"band": {"center_hz": 915e6}}))

    channels = cli.json("sense", "band.raw", "--format", "cf32_le", "--config", "band.yaml",
                        "--window-s", "0.001", "--false-alarm", "0.01", "--json")["channels"]
    assert [channel["center_hz"] - 915e6 for channel in channels] == OFFSETS_HZ
    verdicts = np.transpose([channel["busy"] for channel in channels])
    assert verdicts.shape == truth.shape
    assert verdicts[truth].mean() >= 0.95
    assert verdicts[~truth].mean() < 0.02
