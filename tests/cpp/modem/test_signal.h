#pragma once

#include "common/units.h"
#include "phy/modem/demodulator.h"
#include "phy/modem/modulator.h"

#include <gtest/gtest.h>

#include <functional>

namespace gr::mcdmac::phy {

constexpr double test_width_hz = 1.25e6;
constexpr int top_rate = rates.size() - 1;

// One channel's samples, with frames and faults added one by one.
class TestSignal
{
public:
    using Sample = std::complex<float>;

    explicit TestSignal(std::uint64_t seed = 1) : d_random(seed), d_modulator(seed) {}

    // Adds a frame of random bytes over whatever is there, and gives its end.
    std::size_t frame_at(std::size_t start, int rate, std::size_t size, double power_db = 0);
    std::size_t frame(int rate, std::size_t size, double power_db = 0)
    {
        return frame_at(samples.size(), rate, size, power_db);
    }
    void silence(std::size_t count) { samples.resize(samples.size() + count); }

    void add_noise(double power_db);
    void add_tone(double hz, double power_db);
    // A signal of constant power, whose frequency is given for each time in seconds.
    void add_fm(const std::function<double(double)>& hz, double power_db);
    // Multiplies by a gain that is given for each time in seconds, in rising order.
    void modulate(const std::function<std::complex<double>(double)>& gain);
    void scale(double gain_db);
    void shift(double hz);
    void filter(const std::vector<Sample>& taps);
    // Sample n becomes the signal's value at n * (1 + ppm / 1e6) - delay.
    void resample(double ppm, double delay);

    DemodulatorReports receive(Demodulator& demodulator, std::size_t chunk = 4096) const;
    DemodulatorReports receive() const;
    // How many of the frames sent are among these, intact and byte for byte.
    std::size_t delivered(const DemodulatorReports& reports) const;
    std::size_t delivered() const { return delivered(receive()); }

    std::vector<Sample> samples;
    std::vector<Bytes> sent;
    std::vector<std::int64_t> starts;

private:
    Random d_random;
    Modulator d_modulator;
};

// Frames of unit power with short gaps, after some silence.
TestSignal spaced_frames(int rate, std::size_t size, int count, std::uint64_t seed = 1,
                         std::size_t gap = 37);

void expect_identical(const DemodulatorReports& first, const DemodulatorReports& second);

} // namespace gr::mcdmac::phy
