#pragma once

#include "sensing/common_gain.h"
#include "sensing/energy_detector.h"
#include "sensing/noise_levels.h"
#include "sensing/noise_rise.h"

#include <bitset>
#include <deque>

namespace gr::mcdmac::sensing {

constexpr double lowest_floor = 1e-20;

// What is known of the noise: its level in each stream, its spread, and how far it may rise.
class NoiseFloor
{
public:
    // `least_spread` is that of Gaussian noise. No transmission lasts `longest_signal` windows.
    NoiseFloor(const Band& band, const SensingSpec& spec, double least_spread,
               double longest_signal);

    // Every power must be above 0. The last readings were taken `elapsed` windows before.
    void learn(const Readings& readings, int elapsed);
    // Whether it has seen enough windows to know the band's shape and the spread.
    bool has_settled() const { return d_recent.size() >= history; }
    // Starts afresh, and without the known level.
    void gain_changed();

    // Always above 0.
    double of(std::size_t stream) const;
    // The most that it could rise to.
    double ceiling_of(std::size_t stream) const { return of(stream) * headroom(); }
    const NoiseSpread& spread() const { return d_spread; }
    // What CommonGain takes of a stream with this power.
    double level_of(std::size_t stream, double power) const;
    CommonGain gain_of(const std::vector<double>& levels, bool may_fall) const;
    bool is_occupied(std::size_t stream) const { return d_levels.is_occupied(stream); }
    const RiseStatus& rise() const { return d_status; }
    bool wants_spectrum(std::size_t stream) const { return d_levels.wants_spectrum(stream); }

private:
    static constexpr std::size_t history = 256;

    struct Lesson {
        Readings readings;
        int elapsed;
        double total_power;
        bool blocked; // a strong signal may have compressed the receiver
        std::bitset<max_data_channels - lowest_channel> occupied;
        double own_spread; // as it was known then; infinite until the level was sure
    };

    void forget_levels();
    void follow(Lesson& lesson);
    void follow_rise(const std::vector<double>& ratios, int elapsed);
    void count_if_great(double rise);
    // Whether every stream was, in most of the recent lessons that could teach the spread.
    bool is_mostly_above(double share_of_ceiling) const;
    void update_spread();
    // How far the band's level may still rise, as a ratio.
    double headroom() const;

    Band d_band;
    double d_least_spread;
    double d_max_rise;
    std::optional<double> d_known;
    std::optional<NoiseRise> d_rise; // needs a reference

    std::deque<Lesson> d_recent;
    std::uint64_t d_lessons = 0;
    NoiseSpread d_spread;

    NoiseLevels d_levels;
    double d_quiet_lessons = 0;            // that agreed with the levels
    double d_lowest = HUGE_VAL;            // of the band's level, since it became sure
    double d_lowest_since_rise = HUGE_VAL; // the last that was counted
    double d_level = 0;                    // d_levels.median()
    RiseStatus d_status;
};

} // namespace gr::mcdmac::sensing
