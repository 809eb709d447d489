#include "test_signal.h"

#include <algorithm>

namespace gr::mcdmac::phy {
namespace {

float amplitude_of(double db) { return std::sqrt(from_db(db)); }

TestSignal::Sample tone_at(double hz, std::size_t index)
{
    return TestSignal::Sample(std::polar(1.0, 2 * M_PI * hz / test_width_hz * index));
}

} // namespace

std::size_t TestSignal::frame_at(std::size_t start, int rate, std::size_t size, double power_db)
{
    Bytes& bytes = sent.emplace_back(size);
    for (std::uint8_t& byte : bytes)
        byte = d_random.bits();
    starts.push_back(start);
    std::vector<Sample> frame(frame_samples(rate, size));
    d_modulator.modulate(rate, bytes.data(), size, frame.data());
    samples.resize(std::max(samples.size(), start + frame.size()));
    const float amplitude = amplitude_of(power_db);
    for (std::size_t index = 0; index < frame.size(); ++index)
        samples[start + index] += amplitude * frame[index];
    return start + frame.size();
}

void TestSignal::add_noise(double power_db)
{
    const float amplitude = amplitude_of(power_db);
    for (Sample& sample : samples) {
        const float size =
            amplitude * std::sqrt(-std::log(static_cast<float>(1 - d_random.uniform())));
        sample += std::polar<float>(size, 2 * M_PI * d_random.uniform());
    }
}

void TestSignal::add_tone(double hz, double power_db)
{
    const float amplitude = amplitude_of(power_db);
    for (std::size_t index = 0; index < samples.size(); ++index)
        samples[index] += amplitude * tone_at(hz, index);
}

void TestSignal::add_fm(const std::function<double(double)>& hz, double power_db)
{
    const float amplitude = amplitude_of(power_db);
    double cycles = 0;
    for (std::size_t index = 0; index < samples.size(); ++index) {
        cycles += hz(index / test_width_hz) / test_width_hz;
        cycles -= std::round(cycles);
        samples[index] += std::polar<float>(amplitude, 2 * M_PI * cycles);
    }
}

void TestSignal::modulate(const std::function<std::complex<double>(double)>& gain)
{
    for (std::size_t index = 0; index < samples.size(); ++index)
        samples[index] *= Sample(gain(index / test_width_hz));
}

void TestSignal::scale(double gain_db) { filter({amplitude_of(gain_db)}); }

void TestSignal::shift(double hz)
{
    for (std::size_t index = 0; index < samples.size(); ++index)
        samples[index] *= tone_at(hz, index);
}

void TestSignal::filter(const std::vector<Sample>& taps)
{
    for (std::size_t index = samples.size(); index-- > 0;) {
        Sample sum;
        for (std::size_t tap = 0; tap < taps.size() && tap <= index; ++tap)
            sum += taps[tap] * samples[index - tap];
        samples[index] = sum;
    }
}

void TestSignal::resample(double ppm, double delay)
{
    constexpr int reach = 12, phases = 1024;
    static const std::vector<float> kernel = [] {
        std::vector<float> values(2 * reach * phases + 1);
        for (std::size_t index = 0; index < values.size(); ++index) {
            const double angle = M_PI * (static_cast<double>(index) / phases - reach);
            values[index] =
                angle == 0 ? 1 : std::sin(angle) / angle * (1 + std::cos(angle / reach)) / 2;
        }
        return values;
    }();
    const std::vector<Sample> before = samples;
    const long size = samples.size();
    for (long index = 0; index < size; ++index) {
        const long time = std::lround((index * (1 + ppm * 1e-6) - delay) * phases);
        const long last = std::min(size - 1, (time + reach * phases) / phases);
        samples[index] = 0;
        for (long source = std::max(0L, time / phases - reach + 1); source <= last; ++source)
            samples[index] += before[source] * kernel[time - (source - reach) * phases];
    }
}

DemodulatorReports TestSignal::receive(Demodulator& demodulator, std::size_t chunk) const
{
    DemodulatorReports reports;
    for (std::size_t first = 0; first < samples.size(); first += chunk)
        demodulator.push(&samples[first], std::min(chunk, samples.size() - first), reports);
    return reports;
}

DemodulatorReports TestSignal::receive() const
{
    Demodulator demodulator;
    return receive(demodulator);
}

std::size_t TestSignal::delivered(const DemodulatorReports& reports) const
{
    return std::count_if(sent.begin(), sent.end(), [&](const Bytes& bytes) {
        return std::any_of(
            reports.frames.begin(), reports.frames.end(),
            [&](const ReceivedFrame& frame) { return frame.intact && frame.bytes == bytes; });
    });
}

TestSignal spaced_frames(int rate, std::size_t size, int count, std::uint64_t seed, std::size_t gap)
{
    TestSignal signal(seed);
    signal.silence(3000);
    for (int index = 0; index < count; ++index) {
        signal.frame(rate, size);
        signal.silence(gap);
    }
    return signal;
}

void expect_identical(const DemodulatorReports& first, const DemodulatorReports& second)
{
    const auto same_frame = [](const ReceivedFrame& a, const ReceivedFrame& b) {
        return std::tie(a.start, a.end, a.rate, a.intact, a.bytes, a.power, a.snr,
                        a.cycles_per_sample) == std::tie(b.start, b.end, b.rate, b.intact, b.bytes,
                                                         b.power, b.snr, b.cycles_per_sample);
    };
    const auto same_change = [](const CarrierChange& a, const CarrierChange& b) {
        return a.position == b.position && a.busy == b.busy;
    };
    EXPECT_TRUE(std::equal(first.frames.begin(), first.frames.end(), second.frames.begin(),
                           second.frames.end(), same_frame));
    EXPECT_TRUE(std::equal(first.carrier.begin(), first.carrier.end(), second.carrier.begin(),
                           second.carrier.end(), same_change));
}

} // namespace gr::mcdmac::phy
