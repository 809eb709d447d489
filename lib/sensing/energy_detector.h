#pragma once

#include "common/sensing_spec.h"
#include "phy/bank/channelizer.h"

#include <functional>
#include <memory>

namespace gr::mcdmac::sensing {

constexpr double shortest_window_samples = 64;

struct DetectorSettings {
    double window_s = 1e-3;
    double false_alarm = 0.01; // of one window on one channel
    // No node stays on the air this long: a little more than a slot.
    double longest_signal_s = 0.25;
    // For a recording: learns from every window, and judges the first ones with hindsight.
    bool look_ahead = false;
    SensingSpec spec{};
};

// Powers are in the units of the channels' samples, over a channel's whole width.
struct SensedWindow {
    std::int64_t start = 0; // channel samples, counted as the blocks' are
    std::int64_t end = 0;
    bool complete = true; // false: samples were missing, and every channel reads busy
    double noise = 0;     // the floor on the reference channel; always above 0
    // For each data channel:
    std::vector<bool> busy;
    std::vector<float> power; // noise included
    std::vector<float> floor; // in this window
    bool covers_ccc = false;  // every channel is busy, and the CCC is in the band and has risen too
    // The power over the threshold. Empty where the verdicts do not follow from it.
    std::vector<float> level{};
    // In a band with backups: the same of each control channel, the CCC's first.
    std::vector<float> control_level{};
};

// What the noise of the whole band has done.
struct RiseStatus {
    double unexplained_db = 0;  // above 0 while a lasting rise keeps every channel busy
    std::uint64_t followed = 0; // rises of over 3 dB that were taken for noise
    double followed_db = 0;     // the greatest of them
};

// Judges back-to-back windows at a constant false-alarm rate, against a floor that it learns.
class EnergyDetector
{
public:
    // Throws InputError for a window or a rate out of range, or a band without data channels.
    explicit EnergyDetector(const Band& band, const DetectorSettings& settings = {});
    EnergyDetector& operator=(EnergyDetector&& other) noexcept;
    ~EnergyDetector();

    // From a channel sample to the next at or after it where a window must start, if known.
    using Aligner = std::function<std::optional<std::int64_t>(std::int64_t)>;
    // What is left over before such a start is not reported. The floor is then learned from those
    // windows, and needs no others once it has settled.
    void align(Aligner aligner);

    // Takes the blocks of Channelizer(band), in any size, and appends the windows that they end.
    // A receiver hears otherwise while its own radio is `sending`, so such windows teach nothing.
    void push(const phy::ChannelBlock& block, std::vector<SensedWindow>& windows,
              bool sending = false);
    // Lets a block pass unread. The windows that it touches are not reported.
    void skip(const phy::ChannelBlock& block);
    // Whether the floor needs this block, even if nobody wants verdicts. All are needed at first,
    // and then those of one window in eight. No other window teaches it anything, so skipping
    // changes no verdict.
    bool learns_from(const phy::ChannelBlock& block) const;
    // Appends what look_ahead still holds back.
    void flush(std::vector<SensedWindow>& windows);
    // After a gap: drops the window in progress and keeps the floor. The next window begins with
    // the next block, and is incomplete.
    void reset();
    // The user says that the receiver's gain has changed: the band's level now is its noise.
    void gain_changed();

    RiseStatus rise() const;

private:
    class Judge;
    std::unique_ptr<Judge> d_judge;
};

} // namespace gr::mcdmac::sensing
