#pragma once

#include "mac/actions.h"
#include "node/counters.h"
#include "phy/bank/burst_renderer.h"

#include <deque>

namespace gr::mcdmac {

struct OutgoingBurst {
    std::optional<Nanos> time; // of the first frames; none: at once
    std::vector<phy::OutgoingFrame> frames;
};

OutgoingBurst outgoing(mac::Burst burst);
// Cuts the bytes into consecutive pieces on ascending channels, which all end at about one time.
std::vector<phy::OutgoingFrame> spread_over(const std::vector<mac::GrantedChannel>& channels,
                                            const Bytes& bytes);

// One radio's samples on their way out: queues bursts, and renders them a piece at a time.
class Transmitter
{
public:
    static constexpr std::size_t most_queued = 1024;

    struct BurstStart {
        std::optional<Nanos> time; // of the first sample
        std::size_t samples = 0;
    };

    explicit Transmitter(const Band& band) : d_band(band), d_renderer(band) {}

    // Throws InputError for frames that make no burst.
    void enqueue(OutgoingBurst burst);
    void count_dropped() { ++d_dropped; }
    // Begins the next burst, unless there is none or the last has not been rendered whole.
    std::optional<BurstStart> begin_next();
    // Writes at most `count` samples of the burst that has begun, and says how many.
    std::size_t render(phy::Sample* out, std::size_t count);

    Counters counters() const { return {{"bursts", d_begun}, {"dropped_bursts", d_dropped}}; }

private:
    Band d_band;
    phy::BurstRenderer d_renderer;
    std::deque<OutgoingBurst> d_queue;
    std::size_t d_remaining = 0;
    Interval d_previous; // the last timed burst, padding included
    std::uint64_t d_begun = 0;
    std::uint64_t d_dropped = 0;
};

} // namespace gr::mcdmac
