#pragma once

#include "common/units.h"

#include <optional>
#include <vector>

// From a detector's verdicts to what is known of each channel. Every air uses this, so it includes
// nothing that handles samples.
namespace gr::mcdmac::sensing {

struct Occupancy {
    std::vector<bool> busy;
    Nanos valid_until = -never / 2;
    bool covers_ccc = false; // a user on every data channel is on the CCC too

    // A channel without a valid verdict counts as busy.
    bool is_busy(int channel, Nanos now) const { return now >= valid_until || busy[channel]; }
};

// A majority vote of the windows inside one sensing period. A tie goes to the primary user.
class OccupancyVote
{
public:
    explicit OccupancyVote(std::size_t channels) : d_busy_votes(channels) {}

    // Takes every window in order, with the sensing period and the end of the slot in which it
    // starts. Gives the result once no further window fits in the period.
    std::optional<Occupancy> add(Interval time, const std::vector<bool>& busy, Interval period,
                                 Nanos slot_end, const std::vector<float>& power = {})
    {
        if (time.end >= d_slot_end)
            reset();
        if (time.start >= period.start && time.end <= period.end &&
            busy.size() == d_busy_votes.size()) {
            for (std::size_t channel = 0; channel < busy.size(); ++channel)
                d_busy_votes[channel] = (d_windows ? d_busy_votes[channel] : 0) + busy[channel];
            ++d_windows;
            d_mean_power.resize(power.size());
            for (std::size_t channel = 0; channel < power.size(); ++channel) {
                float& mean = d_mean_power[channel];
                mean = d_windows > 1 ? mean + (power[channel] - mean) / d_windows : power[channel];
            }
            d_slot_end = slot_end;
            if (time.end + (time.end - time.start) <= period.end)
                return std::nullopt;
        }
        if (d_windows == 0)
            return std::nullopt;
        Occupancy result{{}, d_slot_end};
        for (const int votes : d_busy_votes)
            result.busy.push_back(2 * votes >= d_windows);
        reset();
        return result;
    }

    void reset() { d_windows = 0; }
    // Of the windows of the last result.
    const std::vector<float>& mean_power() const { return d_mean_power; }

private:
    std::vector<int> d_busy_votes;
    std::vector<float> d_mean_power;
    int d_windows = 0;
    Nanos d_slot_end = 0;
};

} // namespace gr::mcdmac::sensing
