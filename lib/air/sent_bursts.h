#pragma once

#include "air/channel_meter.h"
#include "scenario/scenario.h"

#include <deque>
#include <memory>
#include <optional>

namespace gr::mcdmac::air {

// What one radio has sent in virtual time, and how far it is known that it sends nothing else.
// Not thread-safe, but the emissions that it hands out keep their samples alive.
class SentBursts
{
public:
    using SharedSamples = std::shared_ptr<const std::vector<Sample>>;

    // No burst starts before `silent_until`.
    SentBursts(const Scenario& scenario, std::size_t node, Tuning tuning, Nanos silent_until);
    // These two have one burst, from time 0 and without end: a node's signal as it comes back from
    // outside, which is on record already, and a primary user's.
    static SentBursts returned(const Scenario& scenario, std::size_t node, Tuning tuning);
    static SentBursts of_primary_user(const Band& band, Tuning tuning);

    // Ends any burst in progress. False: the new one is late, and its samples will be dropped.
    bool begin(Nanos start, std::int64_t length);
    // At most awaited() samples.
    void append(SharedSamples piece, sim::AirRecord& record);
    std::int64_t awaited() const { return d_awaited; }

    // Bursts after the first `bursts` start at `until` or later.
    void promise(std::uint64_t bursts, Nanos until);
    // Nothing more will come.
    void close();
    Nanos known_until() const { return d_known_until; }
    // Likewise, but not beyond the latest promise: a burst may reach further than its node has
    // planned, and the node's own receivers must not hear that before they have the plan.
    Nanos audible_until() const;
    bool has_begun() const { return d_begun > 0; }
    bool is_late() const { return d_late; } // its latest burst
    bool awaits_promised_burst() const { return !d_pledges.empty(); }
    std::int64_t received() const { return d_received; } // of the latest burst
    double true_rate_hz() const;

    // Appends those that overlap the time.
    void collect(Interval time, std::vector<Emission>& emissions) const;
    void forget_before(Nanos time);

private:
    struct Stored {
        Nanos burst_start;
        std::int64_t first; // within the burst
        SharedSamples samples;

        std::int64_t end() const { return first + static_cast<std::int64_t>(samples->size()); }
    };
    struct Pledge {
        std::uint64_t bursts;
        Nanos until;
    };

    SentBursts(std::size_t node, Tuning tuning, double oscillator_ppm,
               std::unique_ptr<ChannelMeter> meter, Nanos silent_until);

    Nanos time_of(Nanos burst_start, std::int64_t sample) const;
    Emission emission_of(std::vector<Stored> pieces) const;
    void redeem();

    std::size_t d_node;
    Tuning d_tuning;
    double d_oscillator_ppm;
    std::unique_ptr<ChannelMeter> d_meter;
    std::deque<Stored> d_stored;
    std::deque<Pledge> d_pledges; // that wait for their bursts
    Nanos d_known_until;
    std::optional<Nanos> d_promised;
    std::uint64_t d_begun = 0;

    // The latest burst:
    Nanos d_start = 0;
    bool d_late = false;
    std::int64_t d_received = 0;
    std::int64_t d_awaited = 0;
    std::int64_t d_metered = 0;
};

} // namespace gr::mcdmac::air
