#include "sim/primary_users.h"

#include "scenario/profiles.h"

#include <algorithm>

namespace gr::mcdmac::sim {
namespace {

constexpr std::uint64_t primary_user_stream = 0x7072696d;
constexpr std::size_t remembered_changes = 1024;

// A two-state Markov chain is the same as choosing afresh, busy with probability `busy`, at the
// times of a Poisson process with this mean spacing. That form needs no history.
Nanos markov_period(const PrimaryUserSpec& spec)
{
    const double idle = spec.busy < 1 ? 1 - spec.busy : 0.5;
    return std::max(microsecond, to_nanos(spec.mean_busy_s * idle));
}

PrimaryUsers::Activity state_of(const PrimaryUsers::Timetable& timetable, Nanos time)
{
    // A recording's length is no whole number of nanoseconds, and the error must not add up.
    Interval round{0, never};
    if (timetable.period_s > 0) {
        auto number = static_cast<std::int64_t>(std::floor(to_seconds(time) / timetable.period_s));
        const auto start_of = [&](std::int64_t each) {
            return to_nanos(static_cast<double>(each) * timetable.period_s);
        };
        number += (time >= start_of(number + 1)) - (time < start_of(number));
        round = {start_of(number), start_of(number + 1)};
    }
    const std::vector<Interval>& on = *timetable.on;
    const Nanos within = time - round.start;
    const auto next = std::partition_point(on.begin(), on.end(),
                                           [&](Interval each) { return each.end <= within; });
    if (next == on.end())
        return {0, round.end};
    if (within < next->start)
        return {0, std::min(round.start + next->start, round.end)};
    return {timetable.snr, std::min(round.start + next->end, round.end)};
}

} // namespace

double primary_user_gain(const Scenario& scenario, std::size_t entry, std::size_t node)
{
    const auto& place = scenario.primary_users.at(entry).position_m;
    if (!place)
        return 1;
    const auto distance_m = [&](const NodeSpec& spec) {
        return std::max(
            1.0, std::hypot(spec.position_m[0] - (*place)[0], spec.position_m[1] - (*place)[1]));
    };
    double nearest_m = distance_m(scenario.nodes.at(node));
    for (const NodeSpec& other : scenario.nodes)
        nearest_m = std::min(nearest_m, distance_m(other));
    return std::pow(nearest_m / distance_m(scenario.nodes[node]), 4);
}

bool has_contested_control(const Scenario& scenario)
{
    for (const PrimaryUserSpec& user : scenario.primary_users)
        if (std::any_of(user.channels.begin(), user.channels.end(), is_control_channel))
            return true;
    return !scenario.band.backup_hz.empty();
}

double PrimaryUsers::gain(std::size_t entry, Hearer hearer) const
{
    return hearer && !d_gains[entry].empty() ? d_gains[entry][*hearer] : 1;
}

PrimaryUsers::PrimaryUsers(const Scenario& scenario, const std::vector<Timetable>& recorded)
    : d_first_channel(scenario.band.first_channel()), d_gains(scenario.primary_users.size()),
      d_users(scenario.band.end_channel() - d_first_channel), d_timetables(d_users.size())
{
    using Model = PrimaryUserSpec::Model;
    const Nanos slot = mac_params(scenario).slot;
    const Random random = Random(scenario.seed).fork(primary_user_stream);
    for (std::size_t index = 0; index < scenario.primary_users.size(); ++index) {
        const PrimaryUserSpec& spec = scenario.primary_users[index];
        for (std::size_t node = 0; spec.position_m && node < scenario.nodes.size(); ++node)
            d_gains[index].push_back(primary_user_gain(scenario, index, node));
        const bool slotted = spec.model == Model::slotted;
        const auto on = std::make_shared<const std::vector<Interval>>(spec.on);
        for (const int channel : spec.channels)
            if (spec.model == Model::schedule)
                d_timetables.at(channel - d_first_channel)
                    .push_back({channel, on, 0, from_db(spec.snr_db), index});
            else if (spec.model != Model::recording)
                d_users.at(channel - d_first_channel)
                    .push_back({random.fork(index).fork(channel), slotted,
                                slotted ? slot : markov_period(spec), spec.busy,
                                from_db(spec.snr_db), index});
    }
    for (const Timetable& timetable : recorded)
        d_timetables.at(timetable.channel - d_first_channel).push_back(timetable);
}

PrimaryUsers::OnOffDraw PrimaryUsers::latest_choice(const User& user, Nanos time)
{
    Nanos cell = time / user.period - (time % user.period < 0);
    OnOffDraw choice{cell * user.period, -1, (cell + 1) * user.period};
    if (user.slotted) {
        choice.draw = user.random.fork(cell).uniform();
        return choice;
    }
    for (; choice.draw < 0; --cell) {
        Random random = user.random.fork(cell);
        for (double offset = random.exponential(); offset < 1; offset += random.exponential()) {
            const Nanos chosen_at = cell * user.period + static_cast<Nanos>(offset * user.period);
            if (chosen_at > time) {
                choice.until = chosen_at;
                break;
            }
            choice.time = chosen_at;
            choice.draw = random.uniform();
        }
    }
    return choice;
}

double PrimaryUsers::busy_share(const User& user, Nanos time) const
{
    const auto change = std::find_if(d_changes.rbegin(), d_changes.rend(),
                                     [&](const BusyChange& each) { return each.from <= time; });
    return change == d_changes.rend() ? user.busy : change->busy;
}

PrimaryUsers::Activity PrimaryUsers::at(int channel, Nanos time, Hearer hearer) const
{
    Activity state = drawn_at(channel, time, hearer);
    for (const Timetable& timetable : d_timetables[channel - d_first_channel]) {
        const Activity own = state_of(timetable, time);
        state = {state.snr + own.snr * gain(timetable.entry, hearer),
                 std::min(state.until, own.until)};
    }
    return state;
}

PrimaryUsers::Activity PrimaryUsers::drawn_at(int channel, Nanos time, Hearer hearer) const
{
    Activity state;
    for (const User& user : d_users[channel - d_first_channel]) {
        const OnOffDraw choice = latest_choice(user, time);
        if (choice.draw < busy_share(user, choice.time))
            state.snr += user.snr * gain(user.entry, hearer);
        state.until = std::min(state.until, choice.until);
    }
    return state;
}

std::vector<Interval> PrimaryUsers::busy_intervals(int channel, Interval time) const
{
    std::vector<Interval> intervals;
    while (time.start < time.end) {
        const Activity state = at(channel, time.start);
        if (state.snr > 0) {
            if (intervals.empty() || intervals.back().end != time.start)
                intervals.push_back({time.start, time.start});
            intervals.back().end = std::min(state.until, time.end);
        }
        time.start = state.until;
    }
    return intervals;
}

void PrimaryUsers::set_busy(double share, Nanos from)
{
    d_changes.push_back({from, share});
    if (d_changes.size() > remembered_changes)
        d_changes.pop_front();
}

} // namespace gr::mcdmac::sim
