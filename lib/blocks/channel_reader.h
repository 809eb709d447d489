#pragma once

#include "blocks/channel_stream.h"
#include "blocks/guarded_block.h"
#include "blocks/messages/report_batch.h"
#include "phy/bank/channelizer.h"

namespace gr::mcdmac {

// A receiving block: it reads the Channelizer's stream and publishes one batch of reports a call.
class ChannelReader : public GuardedBlock
{
public:
    static gr::io_signature::sptr input_for(const Band& band)
    {
        return complex_streams(1, ChannelLayout(band).vector_length());
    }

    void forecast(int outputs, gr_vector_int& required) override;
    int general_work(int outputs, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

    // What general_work() does with the stream. For a guest, its host calls these.
    void restart(Nanos start, bool virtual_time);
    // What it will read of the next block, which is not the first since a restart.
    virtual phy::Demand demand(const phy::ChannelBlock& block) = 0;
    void take(const phy::ChannelBlock& block);
    void break_off();
    virtual void publish();

protected:
    ChannelReader(const Band& band, Source source);

    // Positions count channel samples from the start or the latest break. Each of these returns the
    // position up to which everything has now been reported.
    virtual std::int64_t read(const phy::ChannelBlock& block) = 0;
    // The samples break off at `position`, for good or before a gap.
    virtual void interrupt(std::int64_t position) = 0;
    virtual void update_counters() = 0;

    Nanos time_at(std::int64_t position) const
    {
        return d_start + duration_of(position, d_width_hz);
    }
    Interval time_of(const phy::ChannelBlock& block) const
    {
        return {time_at(block.first), time_at(block.end())};
    }
    void report(Report report) { d_batch.reports.push_back(std::move(report)); }

private:
    void read_items(const gr_complex* samples, int items);

    ChannelLayout d_layout;
    double d_width_hz;
    pmt::pmt_t d_reports_port;
    ReportBatch d_batch;
    Nanos d_start = 0;
    std::int64_t d_position = 0;
    std::vector<gr::tag_t> d_tags;
    std::vector<const phy::Sample*> d_streams;
};

} // namespace gr::mcdmac
