#include "mac/frames/codec.h"
#include "mac/link/reservation.h"
#include "mac/timing/airtime.h"

#include <algorithm>
#include <utility>

// What one end of a reservation sends in its part of a cycle.
namespace gr::mcdmac::mac {
namespace {

constexpr std::size_t least_feedback_copies = 2;
constexpr std::size_t most_feedback_copies = 6;

const Lane& lane_of(const std::vector<Lane>& lanes, int channel)
{
    return *std::find_if(lanes.begin(), lanes.end(),
                         [&](const Lane& lane) { return lane.use.channel == channel; });
}

} // namespace

// True if it sent feedback.
bool Reservation::send_part(const Cycle& cycle, Interval time, bool others_waiting)
{
    time.end = time.start + std::min(time.end - time.start, d_params.coherence_time);
    const std::vector<Lane> open = open_lanes(cycle, time);
    if (d_step == Step::early) {
        send_frames(plan_data(open, time, 0), nullptr, time.start);
        return false;
    }
    // The guest may not know its share, so the owner's feedback on the CCC waits for the end.
    const bool may_use_ccc = d_step == Step::last || !d_agreement.is_owner || d_agreement.minislots;
    if (open.empty() && !may_use_ccc)
        return false;

    Feedback feedback = write_feedback(cycle, open, time.start, others_waiting);
    const std::size_t bytes = feedback_bytes(feedback);
    std::vector<PlannedFrame> frames;
    if (d_share.may_carry_data(cycle))
        frames = plan_data(open, time, bytes);
    if (std::none_of(frames.begin(), frames.end(), [](auto& frame) { return frame.has_feedback; }))
        frames = plan_feedback(open, aggregate_header_bytes + bytes);
    if (!frames.empty()) {
        d_cycles_on_ccc = 0;
        send_frames(std::move(frames), &feedback, time.start);
    } else if (!may_use_ccc || !send_on_ccc(cycle, time, feedback)) {
        return false;
    }
    d_received.on_feedback_sent();
    d_station.offer(feedback.verdicts.open & reserved_channels(d_agreement.ceilings), cycle);
    return true;
}

bool Reservation::send_on_ccc(const Cycle& cycle, Interval time, Feedback feedback)
{
    const Nanos latest_start = d_agreement.is_owner ? d_share.last(cycle).start : cycle.late.start;
    if (!d_agreement.minislots && time.start > latest_start + d_grid.timing.slack)
        return false;
    ++d_cycles_on_ccc;
    if (d_station.ccc_has_user() ||
        d_station.meets_reply({time.start, time.start + d_grid.timing.feedback}))
        return false;
    feedback.arrived.resize(
        std::min(feedback.arrived.size(), most_arrived_bytes(d_params.data_hz.size())));

    // Past half a minislot the peer is sending, and deaf.
    const std::size_t bytes = control_header_bytes + 1 + feedback_bytes(feedback);
    int mcs = 0;
    while (d_agreement.minislots && time.start + control_airtime(d_params, bytes, mcs) > time.end)
        if (++mcs == static_cast<int>(d_params.mcs_table.size()))
            return false;
    d_station.send_control(
        d_agreement.peer,
        CccFeedback{static_cast<std::uint8_t>(d_agreement.tag), std::move(feedback)}, time.start,
        mcs);
    return true;
}

// The channels that both ends allow, each with its ceiling and the time that it has.
std::vector<Lane> Reservation::open_lanes(const Cycle& cycle, Interval time) const
{
    std::vector<Lane> lanes;
    // A lane too short for the least frame would only draw power from the others.
    const Nanos least = std::min(time.end - time.start, d_grid.timing.feedback / 2);
    const int channels = static_cast<int>(d_agreement.ceilings.size());
    const auto clear_for = [&](int channel) -> Nanos {
        if (!contains(d_peer_open, channel))
            return -1;
        const std::optional<Nanos> until =
            d_station.cycles->watch.clear_until(channel, cycle, d_station.now);
        return std::min({until.value_or(time.start), d_peer_open_until, time.end}) - time.start;
    };
    for (int channel = 0; channel < channels; ++channel) {
        const Nanos length = d_agreement.ceilings[channel] > 0 ? clear_for(channel) : -1;
        if (length < least)
            continue;
        ChannelSet free = 0;
        for (int other = 0; other < channels && !d_params.image_falls_on.empty(); ++other)
            if (contains(d_params.image_falls_on[channel], other) && clear_for(other) >= length)
                free |= only(other);
        const double ceiling =
            std::min(d_agreement.ceilings[channel], d_station.image_ceiling(channel, free));
        lanes.push_back({{channel, 0, ceiling}, length});
    }
    return lanes;
}

std::vector<double> Reservation::ceilings_of(const std::vector<Lane>& open) const
{
    std::vector<double> ceilings(d_agreement.ceilings.size());
    for (const Lane& lane : open)
        ceilings[lane.use.channel] = lane.use.power;
    return ceilings;
}

std::vector<PlannedFrame> Reservation::plan_data(const std::vector<Lane>& open, Interval time,
                                                 std::size_t feedback_bytes)
{
    if (open.empty() || d_closing || !d_queue || d_queue->size() == 0)
        return {};
    const Nanos now = d_station.now;
    const std::vector<GrantedChannel>& channels =
        d_rates.for_data(ceilings_of(open), d_policy, d_agreement.peer, now);
    if (channels.empty())
        return {};
    d_rate_bps = total_rate_bps(d_params, Grant{channels});
    const std::vector<Fragment> fragments = d_queue->missing(
        max_queue_packets,
        static_cast<std::size_t>(d_rate_bps * to_seconds(time.end - time.start) / 8) + 1);
    if (fragments.empty())
        return {};

    // Channels take turns to be first, so that all are measured and a resend tries another.
    std::vector<Lane> lanes;
    lanes.reserve(channels.size());
    for (const GrantedChannel& use : channels)
        lanes.push_back({use, lane_of(open, use.channel).time});
    std::rotate(lanes.begin(), lanes.begin() + d_rotation++ % lanes.size(), lanes.end());
    const std::size_t copies = feedback_bytes == 0      ? 0
                               : d_rates.is_fading(now) ? most_feedback_copies
                                                        : least_feedback_copies;
    std::vector<PlannedFrame> frames =
        plan_frames(d_params, lanes, fragments, {feedback_bytes, copies});
    if (std::all_of(frames.begin(), frames.end(),
                    [](auto& frame) { return frame.fragments.empty(); }))
        return {};
    announce(channels, time.start);
    return frames;
}

std::vector<PlannedFrame> Reservation::plan_feedback(const std::vector<Lane>& open,
                                                     std::size_t bytes)
{
    std::vector<double> ceilings = ceilings_of(open);
    if (d_policy && !open.empty())
        ceilings = d_rates.left_for_feedback(ceilings, *d_policy, d_agreement.peer, d_station.now);
    Nanos time = never;
    for (const Lane& lane : open)
        time = std::min(time, lane.time);
    std::vector<PlannedFrame> frames;
    for (const GrantedChannel& use : d_rates.for_feedback(ceilings, bytes, time, d_station.now))
        frames.push_back({use, {0, frame_airtime(d_params, use.mcs, bytes)}, true, {}});
    return frames;
}

Nanos Reservation::backlog_time() const
{
    if (!d_queue || d_queue->size() == 0)
        return 0;
    const double bps = std::max(d_rate_bps, d_params.mcs_table[0].bps);
    const auto most_bytes = static_cast<std::size_t>(bps * to_seconds(d_grid.length()) / 8) + 1;
    const std::size_t bytes = d_queue->missing_bytes(most_bytes, chunk_header_bytes);
    return bytes == 0 ? 0 : d_params.framing.preamble + to_nanos(8 * bytes / bps);
}

Feedback Reservation::write_feedback(const Cycle& cycle, const std::vector<Lane>& open, Nanos start,
                                     bool others_waiting)
{
    Feedback feedback;
    feedback.closing = d_closing;
    feedback.others_waiting = others_waiting;
    feedback.clock_us =
        static_cast<std::uint16_t>(d_station.view.clock.network_time(start) / microsecond);
    feedback.verdicts = d_station.cycles->watch.verdicts(cycle, d_station.now);
    feedback.next_expected =
        static_cast<std::uint16_t>(d_reassembly.next_expected(d_agreement.peer));
    d_received.write(feedback);

    if (d_agreement.minislots) {
        feedback.share = d_share.announce(cycle, backlog_time());
        return feedback;
    }
    // With room for more reports than there are now.
    const std::size_t bytes =
        aggregate_header_bytes + feedback_bytes(feedback) + feedback.reports.size() / 2;
    const std::vector<GrantedChannel> alone =
        d_agreement.is_owner ? std::vector<GrantedChannel>{}
                             : d_rates.for_feedback(ceilings_of(open), bytes, never, d_station.now);
    const Nanos least =
        alone.empty() ? d_grid.timing.feedback : frame_airtime(d_params, alone[0].mcs, bytes);
    const Nanos used = std::exchange(d_used, 0);
    feedback.share = d_share.announce(cycle, std::max(least + backlog_time(), used + used / 4));
    return feedback;
}

void Reservation::send_frames(std::vector<PlannedFrame> planned, const Feedback* feedback,
                              Nanos start)
{
    std::vector<BurstFrame> frames;
    frames.reserve(planned.size());
    Nanos data_time = 0;
    for (PlannedFrame& frame : planned) {
        Aggregate aggregate{static_cast<std::uint8_t>(d_agreement.tag), 0, std::nullopt, {}};
        if (frame.has_feedback)
            aggregate.feedback = *feedback;
        for (const Fragment& fragment : frame.fragments)
            aggregate.chunks.push_back(d_queue->cut_segment(fragment));
        if (!frame.fragments.empty())
            data_time = std::max(data_time, frame.time.end);
        const GrantedChannel use = frame.use;
        const Interval time{start + frame.time.start, start + frame.time.end};
        aggregate.number = d_sent.add(std::move(frame), start);
        frames.push_back(d_station.data_frame(d_agreement.peer, std::move(aggregate), use, time));
    }
    if (frames.empty())
        return;
    d_station.send_data(d_agreement.peer, data_time > 0 ? FrameType::data : FrameType::ack,
                        std::move(frames));
    d_used += data_time;
    if (data_time > 0)
        d_last_data = start;
}

void Reservation::announce(const std::vector<GrantedChannel>& channels, Nanos start)
{
    const auto same_rate = [](const GrantedChannel& a, const GrantedChannel& b) {
        return a.channel == b.channel && a.mcs == b.mcs;
    };
    if (std::equal(channels.begin(), channels.end(), d_announced.begin(), d_announced.end(),
                   same_rate) &&
        start < d_announced_until)
        return;
    d_announced = channels;
    d_station.neighbours.note_rate(d_agreement.peer, d_rate_bps);
    d_announced_until = d_station.view.clock.next_slot(start);
    d_station.output.granted({d_agreement.peer,
                              {start, d_announced_until},
                              d_rate_bps,
                              Grant{channels, 0, d_announced_until - start, 1, 0}});
}

} // namespace gr::mcdmac::mac
