#pragma once

#include "node/reports.h"

#include <array>
#include <map>
#include <tuple>

namespace gr::mcdmac {

// Merges the receivers' reports into one order that does not depend on how they were
// batched, on a time line that never goes back: a step of the device's clock becomes an offset.
class ReportMerger
{
public:
    // With `slots_follow_device`, an offset is always a whole number of slots.
    ReportMerger(Nanos slot, bool slots_follow_device);

    void add(ReportBatch batch);

    int sources() const;
    // These four need a source.
    Nanos start() const { return d_start; }
    Nanos watermark() const;
    Nanos resumed() const { return d_resumed; } // where the latest gap in the samples ended
    Nanos offset() const { return d_offset; }

    // The next report up to the watermark.
    std::optional<Report> take();

    std::uint64_t clock_steps() const { return d_clock_steps; }
    // Reports that came after their watermark, or waited for a source that has stalled.
    std::uint64_t discarded() const { return d_discarded; }

private:
    struct SourceClock {
        Nanos until = 0;
        Nanos offset = 0;
    };
    // Time, source, channel and kind.
    using Order = std::tuple<Nanos, ReportSource, int, std::size_t>;

    void follow_break(SourceClock& stream, Nanos device_time);

    Nanos d_slot;
    bool d_slots_follow_device;
    std::array<std::optional<SourceClock>, report_sources> d_streams;
    std::multimap<Order, Report> d_waiting;
    Nanos d_start = std::numeric_limits<Nanos>::min();
    Nanos d_released = std::numeric_limits<Nanos>::min();
    Nanos d_resumed = 0;
    Nanos d_offset = 0;
    std::uint64_t d_clock_steps = 0;
    std::uint64_t d_discarded = 0;
};

} // namespace gr::mcdmac
