#include "node/report_merger.h"

#include <algorithm>

namespace gr::mcdmac {
namespace {

// A longer break is taken for a step of the clock, or the timers would have to run through it.
constexpr Nanos longest_gap = 5 * second;
// Two radios that see the same step may be this far apart in their streams.
constexpr Nanos stream_skew = 100 * millisecond;
constexpr std::size_t most_waiting_reports = 20'000;

} // namespace

ReportMerger::ReportMerger(Nanos slot, bool slots_follow_device)
    : d_slot(slot), d_slots_follow_device(slots_follow_device)
{
}

void ReportMerger::follow_break(SourceClock& stream, Nanos device_time)
{
    if (stream.offset != d_offset) {
        const Nanos gap = device_time + d_offset - stream.until;
        if (gap >= -stream_skew && gap <= longest_gap + d_slot) {
            stream.offset = d_offset;
            return;
        }
    }
    const Nanos gap = device_time + stream.offset - stream.until;
    if (gap >= 0 && gap <= longest_gap)
        return;
    // After a long stall the clock is still right, so whole slots keep their phase too.
    const bool whole_slots = d_slots_follow_device || gap > 0;
    const Nanos kept = whole_slots ? (gap % d_slot + d_slot) % d_slot : 0;
    stream.offset += kept - gap;
    d_offset = stream.offset;
    ++d_clock_steps;
}

void ReportMerger::add(ReportBatch batch)
{
    std::optional<SourceClock>& stream = d_streams.at(static_cast<std::size_t>(batch.source));
    if (!stream) {
        stream = SourceClock{batch.until + d_offset, d_offset};
        d_start = std::max(d_start, batch.start.value_or(batch.until) + d_offset);
    } else if (batch.start) {
        follow_break(*stream, *batch.start);
        d_resumed = std::max(d_resumed, *batch.start + stream->offset);
    } else if (batch.until + stream->offset - stream->until > longest_gap) {
        follow_break(*stream, batch.until);
    }
    stream->until = std::max(stream->until, batch.until + stream->offset);

    for (Report& report : batch.reports) {
        shift(report, stream->offset);
        const Nanos time = report_time(report);
        const auto* frame = std::get_if<PhyFrame>(&report);
        const Order order{time, batch.source, frame ? frame->channel : control_channel,
                          report.index()};
        if (time < d_released || d_waiting.size() >= most_waiting_reports)
            ++d_discarded;
        else
            d_waiting.emplace(order, std::move(report));
    }
}

int ReportMerger::sources() const
{
    return std::count_if(
        d_streams.begin(), d_streams.end(),
        [](const std::optional<SourceClock>& stream) { return stream.has_value(); });
}

Nanos ReportMerger::watermark() const
{
    Nanos least = never;
    for (const std::optional<SourceClock>& stream : d_streams)
        if (stream)
            least = std::min(least, stream->until);
    return std::max(least, d_released);
}

std::optional<Report> ReportMerger::take()
{
    d_released = watermark();
    while (!d_waiting.empty() && std::get<Nanos>(d_waiting.begin()->first) <= d_released) {
        auto entry = d_waiting.extract(d_waiting.begin());
        if (std::get<Nanos>(entry.key()) >= d_start)
            return std::move(entry.mapped());
    }
    return std::nullopt;
}

} // namespace gr::mcdmac
