// The energy detector's false-alarm and detection rates, through the channelizer, on wide samples
// that are all drawn afresh. Prints the table of docs/sensing.md.
#include "common/random.h"
#include "common/units.h"
#include "sensing/energy_detector.h"

#include <cstdio>

namespace {

using namespace gr::mcdmac;

constexpr int window_samples = 12500;
constexpr int windows_in_a_run = 500;
constexpr int runs = 10;

struct Case {
    const char* name;
    std::vector<int> users; // on from the first sample, over 80% of each channel
    double snr_db = -6;
    double droop_db = 0;
    double step_db = 0;   // of the noise, in the middle of each run
    double ripple_db = 0; // of the gain, at 100 Hz
};

struct Tally {
    double busy = 0;
    double windows = 0;

    void print() const
    {
        if (windows > 0)
            std::printf(" %.2f%% |", 100 * busy / windows);
        else
            std::printf(" |");
    }
};

std::vector<float> amplitudes_of(const Case& sensed, double noise_db)
{
    const Band band;
    std::vector<float> amplitudes(window_samples);
    for (int bin = 0; bin < window_samples; ++bin) {
        const double offset = 1.0 * bin / window_samples - (2 * bin >= window_samples ? 1 : 0);
        double density = from_db(noise_db - sensed.droop_db * std::pow(offset / 0.4, 2));
        const double hz = band.center_hz + offset * band.sample_rate_hz;
        for (const int channel : sensed.users)
            if (std::abs(hz - band.data_hz[channel]) < 0.4 * band.channel_width_hz)
                density += from_db(sensed.snr_db) / 0.8;
        amplitudes[bin] = static_cast<float>(1e-5 * std::sqrt(density));
    }
    return amplitudes;
}

std::vector<sensing::SensedWindow> run(const Case& sensed, Random& random)
{
    const phy::Fft fft(window_samples, phy::Fft::Direction::inverse);
    phy::Channelizer channelizer{Band{}};
    sensing::EnergyDetector detector{Band{}};
    std::vector<sensing::SensedWindow> windows;
    phy::Samples bins(window_samples);
    phy::Samples wide(window_samples);
    for (const double noise_db : {0.0, sensed.step_db}) {
        const std::vector<float> amplitudes = amplitudes_of(sensed, noise_db);
        for (int window = 0; window < windows_in_a_run / 2; ++window) {
            for (int bin = 0; bin < window_samples; ++bin) {
                const float magnitude =
                    std::sqrt(-std::log(static_cast<float>(1 - random.uniform())));
                bins[bin] = amplitudes[bin] * magnitude * phy::phasor(random.uniform());
            }
            fft(bins.data(), wide.data());
            for (int index = 0; index < window_samples && sensed.ripple_db > 0; ++index) {
                const double cycles = (window + 1.0 * index / window_samples) / 10;
                wide[index] *=
                    static_cast<float>(from_db(sensed.ripple_db / 2 * std::sin(2 * M_PI * cycles)));
            }
            channelizer.push(wide.data(), wide.size(), [&](const phy::ChannelBlock& block) {
                detector.push(block, windows);
            });
        }
    }
    return windows;
}

void print_row(const Case& sensed)
{
    const std::size_t settling_windows = sensed.step_db != 0 ? 120 : 30;
    Random random(1);
    Tally early;
    Tally settled;
    Tally found;
    for (int repeat = 0; repeat < runs; ++repeat) {
        const std::vector<sensing::SensedWindow> windows = run(sensed, random);
        const std::size_t start = sensed.step_db != 0 ? windows_in_a_run / 2 : 0;
        for (std::size_t index = start; index < windows.size(); ++index)
            for (int channel = 0; channel < static_cast<int>(windows[index].busy.size());
                 ++channel) {
                const bool used = std::count(sensed.users.begin(), sensed.users.end(), channel) > 0;
                Tally& tally = used ? found : index < start + settling_windows ? early : settled;
                tally.busy += windows[index].busy[channel] ? 1 : 0;
                ++tally.windows;
            }
    }
    std::printf("| %s |", sensed.name);
    for (const Tally& tally : {early, settled, found})
        tally.print();
    std::printf("\n");
}

} // namespace

int main()
{
    std::printf("| Air | False alarms at first | False alarms after | Detections "
                "|\n|---|---|---|---|\n");
    for (const Case& sensed : std::vector<Case>{
             {"White noise", {}},
             {"Users at -6 dB on channels 1 and 3", {1, 3}},
             {"Users at -8 dB on channels 1 and 3", {1, 3}, -8},
             {"Users at -6 dB on every data channel", {0, 1, 2, 3, 4, 5}},
             {"3 dB droop", {}, 0, 3},
             {"3 dB droop, users at -6 dB on the middle two", {2, 3}, -6, 3},
             {"Noise steps by -1 dB, user at 0 dB", {1}, 0, 0, -1},
             {"Noise steps by +1 dB, user at 0 dB", {1}, 0, 0, 1},
             {"Noise steps by +3 dB, user at 3 dB", {1}, 3, 0, 3},
             {"Gain ripple of 1 dB at 100 Hz, users at -6 dB", {1, 3}, -6, 0, 0, 1},
         })
        print_row(sensed);
}
