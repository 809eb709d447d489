#pragma once

#include "common/bytes.h"
#include "common/random.h"
#include "common/units.h"
#include "phy/bank/channelizer.h"

// Test signals and measurements, made without the code under test.
namespace gr::mcdmac::test {

using phy::Sample;
using phy::Samples;

inline Bytes random_bytes(std::size_t count, Random& random)
{
    Bytes bytes(count);
    for (std::uint8_t& byte : bytes)
        byte = static_cast<std::uint8_t>(random.bits());
    return bytes;
}

inline Sample tone_at(double cycles)
{
    return Sample(std::polar(1.0, 2 * M_PI * std::fmod(cycles, 1.0)));
}

inline Samples tone(std::size_t count, double cycles_per_sample, float amplitude)
{
    Samples samples(count);
    for (std::size_t index = 0; index < count; ++index)
        samples[index] = amplitude * tone_at(cycles_per_sample * static_cast<double>(index));
    return samples;
}

inline double mean_power(const Samples& samples, std::size_t first, std::size_t end)
{
    double energy = 0;
    for (std::size_t index = first; index < end; ++index)
        energy += std::norm(samples.at(index));
    return energy / static_cast<double>(end - first);
}

// The power between two frequencies, given over the sample rate, from one Hann-windowed transform.
inline double power_between(const Sample* samples, int count, double low, double high)
{
    Samples windowed(count);
    Samples bins(count);
    for (int index = 0; index < count; ++index)
        windowed[index] =
            samples[index] * static_cast<float>(1 - std::cos(2 * M_PI * index / count));
    phy::Fft(count, phy::Fft::Direction::forward)(windowed.data(), bins.data());
    double energy = 0;
    for (long bin = std::lround(low * count); bin < std::lround(high * count); ++bin)
        energy += std::norm(bins[(bin + count) % count]);
    return energy / (1.5 * count * count);
}

// Over the middle `share` of a channel's width.
inline double channel_power(const Sample* samples, int count, const Band& band, int channel,
                            double share = 1)
{
    const double center = (band.channel_hz(channel) - band.center_hz) / band.sample_rate_hz;
    const double reach = share * band.channel_width_hz / band.sample_rate_hz / 2;
    return power_between(samples, count, center - reach, center + reach);
}

// Every stream of Channelizer(band), fed `chunk` samples at a time.
inline std::vector<Samples> split(const Band& band, const Samples& wide, std::size_t chunk = 5000)
{
    phy::Channelizer channelizer(band);
    std::vector<Samples> streams(channelizer.streams());
    const auto keep = [&](const phy::ChannelBlock& block) {
        for (std::size_t stream = 0; stream < streams.size(); ++stream)
            streams[stream].insert(streams[stream].end(), block.streams[stream],
                                   block.streams[stream] + block.count);
    };
    for (std::size_t first = 0; first < wide.size(); first += chunk)
        channelizer.push(&wide[first], std::min(chunk, wide.size() - first), keep);
    channelizer.flush(keep);
    return streams;
}

// The CCC and then the data channels, side by side around the centre.
inline Band band_of(double rate_hz, double width_hz, int data_channels, double shift_hz = 0)
{
    Band band{915e6, rate_hz, width_hz, 915e6 + shift_hz - data_channels * width_hz / 2, {}};
    for (int channel = 0; channel < data_channels; ++channel)
        band.data_hz.push_back(band.control_hz + (channel + 1) * width_hz);
    return band;
}

inline std::vector<Band> assorted_bands()
{
    return {Band{},
            control_radio_band(Band{}),
            band_of(40e6, 4e6, 7),
            band_of(12.5e6, 1e6, 3, 123456.7),
            band_of(15.36e6, 1.25e6, 2, -1e5),
            band_of(2e6, 1e6, 1),
            band_of(20e6, 250e3, 64, 777)};
}

} // namespace gr::mcdmac::test
