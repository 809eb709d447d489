#include "mac/link/negotiation.h"

#include "mac/frames/codec.h"
#include "mac/timing/schedule.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

bool is_unrestricted(const DculEntry& entry) { return !entry.neighbour && entry.max_power >= 1; }

// With margins; or bare, for a link at the edge of its range: the lowest rate, where it is alone.
allocation_problem pose_problem(const Params& params, const std::vector<DculEntry>& dcul,
                                const std::vector<double>& gains, bool bare)
{
    allocation_problem problem;
    problem.noise = 1 + (bare ? 0 : params.tolerated_interference);
    for (const Mcs& mcs : params.mcs_table)
        if (mcs.for_data && (!bare || problem.rates.empty()))
            problem.rates.push_back({mcs.bps, mcs.snr * (bare ? 1 : params.margin)});
    problem.channels.reserve(dcul.size());
    for (const DculEntry& entry : dcul) {
        const bool open = !entry.primary_user && (!bare || is_unrestricted(entry));
        problem.channels.push_back(
            {open ? gains[entry.channel] : 0, entry.interference, entry.max_power});
    }
    return problem;
}

int nth_data_mcs(const Params& params, int nth)
{
    int mcs = 0;
    while (!params.mcs_table[mcs].for_data || nth-- > 0)
        ++mcs;
    return mcs;
}

Nanos least_data_time(const Params& params, const Grant& grant, std::size_t bytes)
{
    Nanos time = striped_airtime(params, grant.channels, bytes);
    for (const GrantedChannel& granted : grant.channels)
        time = std::max(time, segment_airtime(params, granted.mcs, 0)); // a probe must fit
    return time;
}

// The fastest channel gets the most packets, and pays a preamble and a header for each.
Nanos backlog_time(const Params& params, const Grant& grant, const Backlog& backlog)
{
    int fastest = 0;
    for (const GrantedChannel& granted : grant.channels)
        fastest = std::max(fastest, granted.mcs);
    const double share = params.mcs_table[fastest].bps / total_rate_bps(params, grant);
    const Nanos overhead = segment_airtime(params, fastest, 0) + to_nanos(params.framing.symbol_s);
    const double cuts = std::max(0, backlog.pieces - 1);
    return least_data_time(params, grant, backlog.bytes) +
           static_cast<Nanos>(std::ceil(cuts * share)) * overhead;
}

int segments_for(const Grant& grant, double pieces, double bytes)
{
    const double needed = pieces + bytes / max_segment_bytes + 2.0 * grant.channels.size();
    return static_cast<int>(std::min<double>(std::ceil(needed), max_segments_per_round));
}

// Shortens the one round so that the whole transmission keeps to the limit. False if it did
// already.
bool shorten_to(const Params& params, Nanos limit, Grant& grant)
{
    const Nanos excess = Schedule(params, grant, 0).duration() - limit;
    grant.data_time -= std::max<Nanos>(0, excess);
    return excess > 0;
}

} // namespace

std::vector<DculEntry> worse_of(std::vector<DculEntry> own, const std::vector<DculEntry>& theirs)
{
    for (DculEntry& entry : own) {
        const DculEntry& other = theirs[entry.channel];
        entry.primary_user |= other.primary_user;
        entry.neighbour |= other.neighbour;
        entry.interference = std::max(entry.interference, other.interference);
        entry.max_power = std::min(entry.max_power, other.max_power);
    }
    return own;
}

bool has_room(const Params& params, const DculEntry& entry, double gain)
{
    const double needed = params.mcs_table[lowest_data_mcs(params)].snr * params.margin *
                          (1 + params.tolerated_interference + entry.interference);
    return !entry.primary_user && (is_unrestricted(entry) || entry.max_power * gain >= needed);
}

Grant choose_channels(const Params& params, const std::vector<DculEntry>& dcul,
                      const std::vector<double>& gains, AllocationPolicy* policy, NodeId sender,
                      Nanos now)
{
    Grant grant;
    for (const bool bare : {false, true}) {
        const allocation_problem problem = pose_problem(params, dcul, gains, bare);
        const AllocationPolicy::Choice choice =
            policy ? policy->choose(sender, now + grant.probe_time, problem)
                   : AllocationPolicy::Choice{allocate(problem)};
        grant.probe_time += choice.probe_time;
        // Having given up the margin, spend all the power there is.
        const double boost = bare && !policy ? 1 / choice.chosen.power : 1;
        for (std::size_t channel = 0; channel < choice.chosen.channels.size(); ++channel) {
            const allocation::channel& chosen = choice.chosen.channels[channel];
            if (chosen.rate >= 0)
                grant.channels.push_back({static_cast<int>(channel),
                                          nth_data_mcs(params, chosen.rate),
                                          encodable_power(chosen.power * boost)});
        }
        if (!grant.channels.empty())
            break;
    }
    return grant;
}

bool choose_times(const Params& params, const Backlog& backlog, Nanos slot_left, Grant& grant)
{
    slot_left -= grant.probe_time;
    const std::size_t packet_bytes = std::max<std::size_t>(1, backlog.largest);
    grant.rounds = 1;
    grant.data_time = least_data_time(params, grant, packet_bytes);
    grant.max_segments = segments_for(grant, grant.channels.size(), packet_bytes);
    const Schedule one_packet(params, grant, 0);

    // Equation 9. At the basic rate equation 7 leaves no time for the ACK, so it allows one packet.
    Nanos txop = txop_limit(params, packet_bytes);
    if (params.max_transmission == 0)
        txop = std::max(txop, one_packet.duration());
    const Nanos limit = std::min({txop, params.coherence_time, slot_left, longest_frame_duration});

    const Nanos fitting = one_packet.rounds_within(limit);
    if (params.ack == AckMode::block) {
        Grant block = grant;
        block.data_time = backlog_time(params, grant, backlog);
        const double share = std::min(1.0, 1.25 * limit / block.data_time);
        block.max_segments = segments_for(grant, backlog.pieces * share, backlog.bytes * share);
        const bool shortened = shorten_to(params, limit, block);
        // The block's longer ACK must not cost the one packet that would fit without it.
        if (!shortened || block.data_time >= grant.data_time) {
            grant = std::move(block);
            return true;
        }
    } else {
        const Nanos wanted = std::clamp<Nanos>(backlog.pieces, 1, max_rounds);
        grant.rounds = std::clamp<Nanos>(fitting, 1, wanted);
    }
    if (fitting >= 1)
        return true;

    // A packet that a fresh slot would carry whole waits for one. Any other is sent in parts.
    if (limit == slot_left && one_packet.duration() < params.slot / 2 &&
        slot_left < params.slot / 4)
        return false;
    shorten_to(params, limit, grant);
    return grant.data_time >= least_data_time(params, grant, least_useful_bytes);
}

} // namespace gr::mcdmac::mac
