#include "traffic/timeline.h"

#include "mac/timing/cycles.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <tuple>

namespace gr::mcdmac::traffic {
namespace {

constexpr int slots_shown = 12;
constexpr int turnarounds_shown = 4000; // past this, control frames are thinner than a pixel
constexpr std::size_t most_marks = 200'000;

} // namespace

Timeline::Timeline(const mac::Params& params)
    : d_params(params), d_span{0, std::min(slots_shown * params.slot,
                                           std::max(2 * params.listen + 40 * millisecond,
                                                    turnarounds_shown * params.turnaround))}
{
}

void Timeline::add_burst(mac::NodeId from, const mac::Burst& burst, const sim::NodeClock& clock)
{
    const std::lock_guard lock(d_mutex);
    const Nanos start = clock.true_time(burst.time.start);
    if (d_marks.size() >= most_marks)
        d_span.end = std::min(d_span.end, start);
    if (start >= d_span.end || clock.true_time(burst.time.end) <= d_span.start)
        return;
    std::map<int, Nanos> ends;
    for (const mac::BurstFrame& frame : burst.frames)
        ends[frame.channel] = clock.true_time(frame.time.end);
    for (const auto& [channel, end] : ends)
        d_marks.push_back({{start, end}, channel, from, burst.to, burst.type});
}

void Timeline::add_quiet_times(Interval time, const mac::SlotClock& slots,
                               const sim::NodeClock& clock)
{
    const std::lock_guard lock(d_mutex);
    if (d_sensing.size() + d_gaps.size() >= most_marks)
        d_span.end = std::min(d_span.end, clock.true_time(time.start));
    if (clock.true_time(time.start) >= d_span.end)
        return;
    const auto add_if_new = [&](std::vector<Interval>& times, Interval quiet) {
        const Nanos start = clock.true_time(quiet.start);
        if (start < d_span.end && clock.true_time(quiet.end) > d_span.start &&
            (times.empty() || start >= times.back().end))
            times.push_back({start, clock.true_time(quiet.end)});
    };
    add_if_new(d_sensing, slots.sensing_at(time.end));
    if (d_params.access != mac::Access::cycles)
        return;
    const mac::CycleGrid grid(d_params, slots);
    for (mac::Cycle cycle = grid.at(time.start); cycle.window.start <= time.end;
         cycle = grid.numbered(cycle.number + 1))
        if (!cycle.starts_slot && cycle.window.start >= time.start)
            add_if_new(d_gaps, cycle.window);
}

std::string Timeline::json(const Band& band, const sim::PrimaryUsers& primary_users,
                           Nanos now) const
{
    using OrderedJson = nlohmann::ordered_json;
    const std::lock_guard lock(d_mutex);
    const Nanos end = std::min(now, d_span.end);
    const auto span = [](Interval time, int channel) {
        return OrderedJson{{"start_s", to_seconds(time.start)},
                           {"end_s", to_seconds(time.end)},
                           {"channel", channel}};
    };

    const auto spans = [&](const std::vector<Interval>& times) {
        OrderedJson all = OrderedJson::array();
        for (const Interval& time : times)
            all.push_back(span(time, control_channel));
        return all;
    };

    OrderedJson primary = OrderedJson::array();
    for (int channel = band.first_channel(); channel < band.end_channel(); ++channel)
        for (const Interval& time : primary_users.busy_intervals(channel, {d_span.start, end}))
            primary.push_back(span(time, channel));

    std::vector<Mark> marks = d_marks;
    std::sort(marks.begin(), marks.end(), [](const Mark& a, const Mark& b) {
        return std::tie(a.time.start, a.from, a.channel) <
               std::tie(b.time.start, b.from, b.channel);
    });
    OrderedJson bursts = OrderedJson::array();
    for (const Mark& mark : marks) {
        OrderedJson burst = span(mark.time, mark.channel);
        burst["from"] = mark.from;
        burst["to"] = mark.to;
        burst["type"] = mac::name_of(mark.type);
        bursts.push_back(std::move(burst));
    }
    return OrderedJson{{"start_s", to_seconds(d_span.start)},
                       {"end_s", to_seconds(end)},
                       {"center_hz", band.center_hz},
                       {"sample_rate_hz", band.sample_rate_hz},
                       {"channel_width_hz", band.channel_width_hz},
                       {"control_hz", band.control_hz},
                       {"backup_hz", band.backup_hz},
                       {"data_hz", band.data_hz},
                       {"sensing", spans(d_sensing)},
                       {"gaps", spans(d_gaps)},
                       {"primary_users", primary},
                       {"bursts", bursts}}
        .dump();
}

} // namespace gr::mcdmac::traffic
