#pragma once

#include "node/reports.h"
#include "node/timed_channelizer.h"
#include "node/warning_log.h"

namespace gr::mcdmac {

// What the three receivers share: blocks of channel samples go in, and batches of reports come out.
class ChannelReader : public ChannelSink
{
public:
    struct Callbacks {
        std::function<void(ReportBatch)> reports;
        WarningLog warning;
    };

    void restart(Nanos start, bool virtual_time) final;
    phy::Demand demand(const phy::ChannelBlock& block) final;
    void take(const phy::ChannelBlock& block) final;
    void break_off() final;
    void publish() override;

    std::int64_t position() const { return d_position; }
    virtual Counters counters() const = 0;

protected:
    ChannelReader(const Band& band, ReportSource source, Callbacks callbacks);

    // Positions count channel samples from the start or the latest break. Returns the position up
    // to which everything has now been reported.
    virtual std::int64_t read(const phy::ChannelBlock& block, bool is_wanted) = 0;
    // Asked once for each block.
    virtual phy::Demand wants(const phy::ChannelBlock& block) = 0;
    // The samples end at position(), for good or before a gap.
    virtual void interrupt() = 0;

    double width_hz() const { return d_width_hz; }
    Nanos time_at(std::int64_t at) const { return d_start + duration_of(at, d_width_hz); }
    Interval time_of(const phy::ChannelBlock& block) const
    {
        return {time_at(block.first), time_at(block.end())};
    }
    void report(Report report) { d_batch.reports.push_back(std::move(report)); }
    void warn(const std::string& text) const { d_callbacks.warning(text); }

private:
    double d_width_hz;
    Callbacks d_callbacks;
    ReportBatch d_batch;
    Nanos d_start = 0;
    std::int64_t d_position = 0;
    std::optional<phy::Demand> d_demand; // for the next block, if the filter bank has asked
};

} // namespace gr::mcdmac
