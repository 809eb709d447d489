#pragma once

#include "../bank/signals.h"
#include "sensing/energy_detector.h"

namespace gr::mcdmac::test {

// A signal that is flat over part of a channel. Its power is relative to the noise over a channel's
// width at the band's centre, before any step.
struct Occupant {
    int channel = 0;
    double snr_db = 0;
    double share = 0.8;
    double offset = 0; // in channel widths
};

// What is on the air during one window.
struct Scene {
    std::vector<Occupant> occupants;
    double noise_db = 0;
    double gain_db = 0;   // of noise and occupants alike
    bool sending = false; // the detector is told that its own radio is
};

using Droop = double (*)(double offset); // in dB, at an offset over the sample rate

// Plays scenes to a detector. Each window's channel streams are drawn afresh in the frequency
// domain, which is ten times cheaper than drawing the whole band.
class Stage
{
public:
    static constexpr double noise = 1e-6;

    explicit Stage(const Band& band = {}, Droop droop = nullptr,
                   const sensing::DetectorSettings& settings = {}, std::uint64_t seed = 1)
        : d_detector(band, settings), d_random(seed),
          d_size(static_cast<int>(std::lround(settings.window_s * band.channel_width_hz))),
          d_fft(d_size, phy::Fft::Direction::inverse)
    {
        for (int bin = 0; bin < d_size; ++bin)
            d_filter.push_back(std::pow(phy::channel_response(offset_of(bin)), 2));
        for (const double center_hz : phy::listening_centers_hz(band)) {
            std::vector<double>& density = d_noise.emplace_back();
            for (int bin = 0; bin < d_size; ++bin) {
                const double hz =
                    center_hz - band.center_hz + offset_of(bin) * band.channel_width_hz;
                density.push_back(droop ? from_db(droop(hz / band.sample_rate_hz)) : 1);
            }
        }
    }

    std::vector<sensing::SensedWindow> play(int windows, const Scene& scene = {},
                                            bool damaged = false)
    {
        std::vector<sensing::SensedWindow> sensed;
        std::vector<Samples> streams(d_noise.size(), Samples(d_size));
        std::vector<const Sample*> pointers(streams.size());
        std::vector<std::vector<float>> amplitudes;
        for (std::size_t stream = 0; stream < streams.size(); ++stream) {
            pointers[stream] = streams[stream].data();
            amplitudes.push_back(amplitudes_of(stream, scene));
        }
        Samples bins(d_size);
        for (; windows > 0; --windows, d_position += d_size) {
            for (std::size_t stream = 0; stream < streams.size(); ++stream) {
                draw(amplitudes[stream], bins);
                d_fft(bins.data(), streams[stream].data());
            }
            d_detector.push({d_position, bins.size(), pointers.data(), damaged}, sensed,
                            scene.sending);
        }
        return sensed;
    }

    // `scene_at` is given the time in milliseconds, counted from now.
    template <typename Script>
    std::vector<sensing::SensedWindow> play_script(int windows, Script scene_at)
    {
        std::vector<sensing::SensedWindow> sensed;
        for (int window = 0; window < windows; ++window)
            for (sensing::SensedWindow& each : play(1, scene_at(window)))
                sensed.push_back(std::move(each));
        return sensed;
    }

    // As a Node does outside its sensing periods: only the windows that the floor needs.
    std::vector<sensing::SensedWindow> play_sparsely(int windows, const Scene& scene = {})
    {
        std::vector<sensing::SensedWindow> sensed;
        for (; windows > 0; --windows) {
            const phy::ChannelBlock block{d_position, static_cast<std::size_t>(d_size)};
            if (d_detector.learns_from(block)) {
                sensed.push_back(play(1, scene).at(0));
            } else {
                d_detector.skip(block);
                d_position += d_size;
            }
        }
        return sensed;
    }

    sensing::EnergyDetector& detector() { return d_detector; }

private:
    double offset_of(int bin) const { return 1.0 * bin / d_size - (2 * bin >= d_size); }

    std::vector<float> amplitudes_of(std::size_t stream, const Scene& scene) const
    {
        std::vector<float> amplitudes(d_size);
        const double step = from_db(scene.noise_db);
        std::vector<double> density = d_noise[stream];
        for (double& value : density)
            value *= step;
        for (const Occupant& occupant : scene.occupants) {
            if ((occupant.channel + d_noise.size()) % d_noise.size() != stream)
                continue;
            const double added = from_db(occupant.snr_db) / occupant.share;
            for (int bin = 0; bin < d_size; ++bin)
                if (std::abs(offset_of(bin) - occupant.offset) <= occupant.share / 2)
                    density[bin] += added;
        }
        const double level = noise * from_db(scene.gain_db);
        for (int bin = 0; bin < d_size; ++bin)
            amplitudes[bin] =
                static_cast<float>(std::sqrt(level * density[bin] * d_filter[bin] / d_size));
        return amplitudes;
    }

    // Four draws from each 64 bits, out of the quantiles of a Rayleigh magnitude with any phase.
    void draw(const std::vector<float>& amplitudes, Samples& bins)
    {
        static const Samples values = [] {
            Samples quantiles(65536);
            for (std::size_t index = 0; index < quantiles.size(); ++index)
                quantiles[index] = static_cast<float>(std::sqrt(-std::log((index + 0.5) / 65536))) *
                                   tone_at(0.6180339887 * index);
            return quantiles;
        }();
        std::uint64_t bits = 0;
        for (int bin = 0; bin < d_size; ++bin, bits >>= 16) {
            if (bin % 4 == 0)
                bits = d_random.bits();
            bins[bin] = amplitudes[bin] * values[bits & 0xffff];
        }
    }

    sensing::EnergyDetector d_detector;
    Random d_random;
    int d_size;
    phy::Fft d_fft;
    std::vector<double> d_filter;
    std::vector<std::vector<double>> d_noise;
    std::int64_t d_position = 0;
};

inline const std::vector<int> all{0, 1, 2, 3, 4, 5};
inline const sensing::DetectorSettings with_hindsight{1e-3, 0.01, 0.25, true};

inline sensing::DetectorSettings with_spec(const SensingSpec& spec)
{
    sensing::DetectorSettings settings;
    settings.spec = spec;
    return settings;
}

inline const sensing::DetectorSettings following_any_rise = with_spec({0, {}, {}, HUGE_VAL});

inline std::vector<int> all_but(const std::vector<int>& channels)
{
    std::vector<int> rest;
    std::set_difference(all.begin(), all.end(), channels.begin(), channels.end(),
                        std::back_inserter(rest));
    return rest;
}

inline std::vector<sensing::SensedWindow>
sensed_wide(const Band& band, const Samples& wide, const sensing::DetectorSettings& settings = {})
{
    sensing::EnergyDetector detector(band, settings);
    std::vector<sensing::SensedWindow> windows;
    phy::Channelizer(band).push(wide.data(), wide.size(), [&](const phy::ChannelBlock& block) {
        detector.push(block, windows);
    });
    return windows;
}

inline double busy_share(const std::vector<sensing::SensedWindow>& windows,
                         const std::vector<int>& channels)
{
    double busy = 0;
    for (const sensing::SensedWindow& window : windows)
        for (const int channel : channels)
            busy += window.busy.at(channel);
    return busy / static_cast<double>(windows.size() * channels.size());
}

inline Scene on_channels(const std::vector<int>& channels, double snr_db, double share = 0.8)
{
    Scene scene;
    for (const int channel : channels)
        scene.occupants.push_back({channel, snr_db, share});
    return scene;
}

} // namespace gr::mcdmac::test
