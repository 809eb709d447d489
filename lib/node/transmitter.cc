#include "node/transmitter.h"

#include "common/input_error.h"
#include "mac/link/segmentation.h"
#include "node/timed_channelizer.h"

namespace gr::mcdmac {

OutgoingBurst outgoing(mac::Burst burst)
{
    OutgoingBurst made{burst.time.start, {}};
    made.frames.reserve(burst.frames.size());
    for (mac::BurstFrame& frame : burst.frames)
        made.frames.push_back({frame.channel, frame.mcs, frame.power, std::move(frame.bytes)});
    return made;
}

std::vector<phy::OutgoingFrame> spread_over(const std::vector<mac::GrantedChannel>& channels,
                                            const Bytes& bytes)
{
    std::vector<std::size_t> bits{0}; // of a symbol on all channels before each
    for (const mac::GrantedChannel& channel : channels)
        bits.push_back(bits.back() + phy::rates.at(channel.mcs).bits_per_symbol);
    const auto room = [&](std::size_t index, Nanos, std::size_t offset) {
        return std::min<std::size_t>(bytes.size() * bits[index + 1] / bits.back() - offset,
                                     phy::max_frame_bytes);
    };
    const auto no_airtime = [](std::size_t, std::size_t) { return 0; }; // fills channels in turn
    std::vector<phy::OutgoingFrame> frames;
    for (const auto& placed : mac::cut_over_channels({{0, {0, bytes.size()}}}, channels.size(), 0,
                                                     bytes.size(), room, no_airtime)) {
        const auto [channel, mcs, power] = channels[placed.granted];
        const auto [start, end] = placed.fragment.range;
        frames.push_back({channel, mcs, power, {bytes.data() + start, bytes.data() + end}});
    }
    return frames;
}

void Transmitter::enqueue(OutgoingBurst burst)
{
    if (const std::string problem = phy::burst_problem(d_band, burst.frames); !problem.empty())
        throw InputError(problem);
    d_queue.size() < most_queued ? d_queue.push_back(std::move(burst)) : count_dropped();
}

std::optional<Transmitter::BurstStart> Transmitter::begin_next()
{
    while (d_remaining == 0 && !d_queue.empty()) {
        BurstStart begun{d_queue.front().time, d_renderer.start(std::move(d_queue.front().frames))};
        d_queue.pop_front();
        if (begun.time) {
            const double rate_hz = d_band.sample_rate_hz;
            const Nanos start = *begun.time - duration_of(d_renderer.lead_samples(), rate_hz);
            const Nanos end = start + duration_of(begun.samples, rate_hz);
            if (start < 0 || (start < d_previous.end && end > d_previous.start)) {
                count_dropped();
                continue;
            }
            d_previous = {start, end};
            begun.time = start;
        }
        d_remaining = begun.samples;
        ++d_begun;
        return begun;
    }
    return std::nullopt;
}

std::size_t Transmitter::render(phy::Sample* out, std::size_t count)
{
    count = d_remaining > 0 ? d_renderer.render(out, count) : 0;
    d_remaining -= count;
    return count;
}

} // namespace gr::mcdmac
