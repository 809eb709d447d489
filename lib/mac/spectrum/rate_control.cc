#include "mac/spectrum/rate_control.h"

#include "mac/spectrum/link_gains.h"
#include "mac/timing/airtime.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

// A bad channel is tried again soon, since a fade passes, and later each time that it is still bad.
constexpr int cycles_of_first_trust = 6;
constexpr Nanos longest_trust = 4 * second;
constexpr Nanos level_memory = 2 * second;
constexpr Nanos fading_memory = second;

constexpr double estimate_error_db = 1.5; // a greater change is believed at once
constexpr double fade_db = 3;

// These steps balance where 3% of the frames are lost.
constexpr double margin_up_db = 0.6;
constexpr double margin_down_db = 0.02;
constexpr double greatest_margin_db = 30;
constexpr double near_miss_db = 0.5; // a frame that was weaker was lost to a fade or a collision

constexpr double steady_headroom = 1.4; // of spare power, where the gains hold still
constexpr double fading_headroom = 30;  // more would saturate the measured SNR
constexpr double worth_solving_db = 0.1;

constexpr double feedback_margin_db = 3;
constexpr double fading_feedback_margin_db = 7;
constexpr std::size_t feedback_copies = 2;
constexpr std::size_t fading_feedback_copies = 6;

double total_power(const std::vector<GrantedChannel>& channels)
{
    double total = 0;
    for (const GrantedChannel& use : channels)
        total += use.power;
    return total;
}

} // namespace

RateControl::RateControl(const Params& params) : d_params(params), d_channels(params.data_hz.size())
{
    for (Channel& channel : d_channels)
        channel.margin_db = to_db(params.margin);
}

void RateControl::note_control_gain(double control_gain, Nanos now)
{
    if (!d_params.gain_correction || now - d_level_at > level_memory)
        d_level = control_gain;
    else
        d_level += (control_gain - d_level) / 4;
}

void RateControl::note_neighbours(const std::vector<DculEntry>& dcul, bool shares_air)
{
    for (const DculEntry& entry : dcul)
        d_channels[entry.channel].interference = entry.interference;
    d_noise = 1 + (shares_air || !d_params.gain_correction ? d_params.tolerated_interference : 0);
    d_for_data.ceilings.clear();
    d_for_feedback.ceilings.clear();
}

double RateControl::guess_db(int channel) const
{
    return to_db(first_guess_gain(d_params, d_level, channel) /
                 (1 + d_channels[channel].interference));
}

double RateControl::gain_db(int index, Nanos now) const
{
    const Channel& channel = d_channels[index];
    const Nanos age = now - channel.measured_at;
    if (age <= channel.trusted_for)
        return channel.gain_db;
    return age > longest_trust ? guess_db(index) : std::max(channel.gain_db, guess_db(index));
}

double RateControl::usable_gain(int channel, Nanos now) const
{
    const Channel& known = d_channels[channel];
    const double extra_margin_db = std::max(0.0, known.margin_db - to_db(d_params.margin));
    return from_db(gain_db(channel, now) - extra_margin_db) * (1 + known.interference);
}

void RateControl::update(int index, double gain_db, Nanos now)
{
    Channel& channel = d_channels[index];
    const Nanos first_trust = cycles_of_first_trust * d_params.cycle;
    const bool was_retried = now - channel.measured_at > channel.trusted_for;
    const bool is_bad = gain_db < guess_db(index) - fade_db;
    if (!is_bad || is_fading(now) || channel.trusted_for == 0)
        channel.trusted_for = first_trust;
    else if (was_retried)
        channel.trusted_for =
            std::max(first_trust, std::min(2 * channel.trusted_for, longest_trust));

    const double change_db = gain_db - channel.gain_db;
    const bool is_news =
        std::abs(change_db) > estimate_error_db || now - channel.measured_at > longest_trust;
    channel.gain_db += is_news ? change_db : change_db / 4;
    channel.measured_at = now;
}

void RateControl::note_heard(const GrantedChannel& use, const ChannelReport& report, bool had_data,
                             Nanos now)
{
    if (!d_params.gain_correction)
        return;
    Channel& channel = d_channels[use.channel];
    const double gain_db = report.snr_db - to_db(use.power);
    // A primary user's arrival lowers the SINR too, but only a fade raises it on a channel in use.
    if (gain_db > channel.gain_db + fade_db && now - channel.measured_at < 2 * d_params.cycle)
        d_fading_until = now + fading_memory;
    update(use.channel, gain_db, now);
    channel.silences = 0;
    if (channel.interference == 0)
        d_level *= 1 + (std::min(from_db(gain_db - guess_db(use.channel)), 8.0) - 1) / 64;
    d_level_at = now;

    if (report.damaged && report.snr_db > to_db(d_params.mcs_table[use.mcs].snr) - near_miss_db)
        channel.margin_db = std::min(channel.margin_db + margin_up_db,
                                     std::max(greatest_margin_db, to_db(d_params.margin)));
    else if (!report.damaged && had_data)
        channel.margin_db =
            std::max(channel.margin_db - margin_down_db, to_db(d_params.least_margin));
}

// Once may be chance. After that, the frame was too weak even for its header.
void RateControl::note_unheard(const GrantedChannel& use, Nanos now)
{
    if (!d_params.gain_correction)
        return;
    double lowered_db = gain_db(use.channel, now) - fade_db;
    if (++d_channels[use.channel].silences > 1)
        lowered_db = std::min(lowered_db, to_db(d_params.mcs_table[0].snr / use.power) - 1);
    update(use.channel, std::max(lowered_db, -20.0), now);
}

const std::vector<GrantedChannel>& RateControl::for_data(const std::vector<double>& ceilings,
                                                         AllocationPolicy* policy, NodeId peer,
                                                         Nanos now)
{
    if (is_stale(d_for_data, ceilings, now))
        d_for_data = solve(ceilings, policy, AllocationPolicy::Purpose::data, peer, now);
    return d_for_data.channels;
}

std::vector<double> RateControl::left_for_feedback(const std::vector<double>& ceilings,
                                                   AllocationPolicy& policy, NodeId peer, Nanos now)
{
    Solution& solution = is_stale(d_for_data, ceilings, now) ? d_for_feedback : d_for_data;
    if (is_stale(solution, ceilings, now))
        solution = solve(ceilings, &policy, AllocationPolicy::Purpose::feedback, peer, now);
    if (solution.is_knapsack)
        return ceilings;
    std::vector<double> left(ceilings.size());
    for (const GrantedChannel& use : solution.channels)
        left[use.channel] = ceilings[use.channel];
    return left;
}

bool RateControl::is_stale(const Solution& solution, const std::vector<double>& ceilings,
                           Nanos now) const
{
    if (ceilings != solution.ceilings || now - solution.time >= d_params.slot)
        return true;
    for (std::size_t channel = 0; channel < ceilings.size(); ++channel)
        if (ceilings[channel] > 0 &&
            std::abs(gain_db(channel, now) - d_channels[channel].margin_db -
                     solution.usable_db[channel]) > worth_solving_db)
            return true;
    return false;
}

RateControl::Solution RateControl::solve(const std::vector<double>& ceilings,
                                         AllocationPolicy* policy,
                                         AllocationPolicy::Purpose purpose, NodeId peer,
                                         Nanos now) const
{
    Solution solution{{}, true, ceilings, std::vector<double>(ceilings.size()), now};
    for (std::size_t channel = 0; channel < ceilings.size(); ++channel)
        solution.usable_db[channel] = gain_db(channel, now) - d_channels[channel].margin_db;
    std::vector<GrantedChannel>& channels = solution.channels;
    for (const bool with_margins : {true, false}) {
        allocation_problem problem;
        problem.noise = with_margins ? d_noise : 1;
        for (const Mcs& mcs : d_params.mcs_table)
            if (mcs.for_data && (with_margins || problem.rates.empty()))
                problem.rates.push_back({mcs.bps, mcs.snr});
        for (std::size_t channel = 0; channel < ceilings.size(); ++channel) {
            const double usable_db =
                with_margins ? solution.usable_db[channel] : gain_db(channel, now);
            problem.channels.push_back(
                {ceilings[channel] > 0 ? from_db(usable_db) : 0, 0, ceilings[channel]});
        }
        const AllocationPolicy::Choice choice = choice_of(policy, purpose, peer, now, problem);
        channels = granted_channels(d_params, choice.chosen);
        solution.is_knapsack = choice.is_knapsack();
        if (choice.origin == AllocationPolicy::Origin::stand_in) // for this burst only
            solution.ceilings.clear();
        if (!channels.empty() || choice.origin == AllocationPolicy::Origin::user)
            break;
    }
    // Estimates never disable a link: its best channel is tried with all the power that it may
    // have.
    if (!solution.is_knapsack)
        for (GrantedChannel& use : channels)
            use.power = std::min(use.power, ceilings[use.channel]);
    else if (channels.empty())
        channels = for_feedback(ceilings, 0, never, now);
    else
        spend_spare_power(ceilings, now, channels);
    return solution;
}

// The next fade may strike any channel, so there the spare power goes to those that have least.
void RateControl::spend_spare_power(const std::vector<double>& ceilings, Nanos now,
                                    std::vector<GrantedChannel>& channels) const
{
    const double boost = std::min(steady_headroom, 1 / total_power(channels));
    for (GrantedChannel& use : channels)
        use.power = std::min(use.power * boost, ceilings[use.channel]);
    if (!is_fading(now))
        return;
    const auto raised = [&](const GrantedChannel& use, double level) {
        return std::max(use.power,
                        std::min({level, fading_headroom * use.power, ceilings[use.channel]}));
    };
    double level = 0;
    for (int halvings = 1; halvings <= 12; ++halvings) {
        const double tried = level + std::ldexp(1.0, -halvings);
        double total = 0;
        for (const GrantedChannel& use : channels)
            total += raised(use, tried);
        level = total <= 1 ? tried : level;
    }
    for (GrantedChannel& use : channels)
        use.power = raised(use, level);
}

std::vector<GrantedChannel> RateControl::for_feedback(const std::vector<double>& ceilings,
                                                      std::size_t bytes, Nanos time,
                                                      Nanos now) const
{
    struct Candidate {
        int channel;
        double usable_db; // the gain, less the margin
        double rank;
    };
    std::vector<Candidate> open;
    for (int channel = 0; channel < static_cast<int>(ceilings.size()); ++channel) {
        if (ceilings[channel] <= 0)
            continue;
        // Among equals, the channel that was measured longest ago goes first.
        const double age = to_seconds(now - d_channels[channel].measured_at);
        const double usable_db = gain_db(channel, now) - d_channels[channel].margin_db;
        open.push_back(
            {channel, usable_db, usable_db + to_db(ceilings[channel]) + std::min(1.0, 4 * age)});
    }
    if (open.empty())
        return {};
    std::stable_sort(open.begin(), open.end(), [](auto& a, auto& b) { return a.rank > b.rank; });

    // Two copies should arrive, so the second best sets the rate.
    const bool fading = is_fading(now);
    const auto power = [&](const Candidate& each) {
        return std::min(ceilings[each.channel], 1.0 / open.size());
    };
    const auto snr_db = [&] {
        const Candidate& second = open[std::min<std::size_t>(1, open.size() - 1)];
        return second.usable_db + to_db(power(second));
    };
    const auto threshold_db = [&](int mcs) { return to_db(d_params.mcs_table[mcs].snr); };
    int mcs = lowest_data_mcs(d_params);
    open.resize(std::min(open.size(), bytes == 0 ? 1
                                      : fading   ? fading_feedback_copies
                                                 : feedback_copies));
    while (open.size() > 1 && snr_db() < threshold_db(mcs) + (fading ? feedback_margin_db : 0))
        open.pop_back();

    const double margin_db = fading ? fading_feedback_margin_db : feedback_margin_db;
    for (int faster = mcs + 1; faster < static_cast<int>(d_params.mcs_table.size()); ++faster) {
        const Nanos airtime = frame_airtime(d_params, mcs, bytes);
        const bool pays = bytes > 0 && frame_airtime(d_params, faster, bytes) < airtime &&
                          snr_db() >= threshold_db(faster) + margin_db;
        if (d_params.mcs_table[faster].for_data && (pays || airtime > time))
            mcs = faster;
    }
    if (frame_airtime(d_params, mcs, bytes) > time)
        return {};

    std::vector<GrantedChannel> channels;
    for (const Candidate& each : open) {
        const double enough = from_db(threshold_db(mcs) + 2 * margin_db - each.usable_db);
        channels.push_back({each.channel, mcs, std::min(power(each), enough)});
    }
    std::sort(channels.begin(), channels.end(),
              [](auto& a, auto& b) { return a.channel < b.channel; });
    return channels;
}

} // namespace gr::mcdmac::mac
