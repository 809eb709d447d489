#include "blocks/frame_receiver.h"

#include <gnuradio/mcdmac/aggregate_receiver.h>

#include <deque>

namespace gr::mcdmac {
namespace {

class AggregateReceiver final : public aggregate_receiver, public FrameReceiver
{
public:
    explicit AggregateReceiver(const Band& band)
        : gr::block("aggregate_receiver", input_for(band), no_streams()),
          FrameReceiver(band, Source::data)
    {
        add_input("own_bursts", [this](const pmt::pmt_t& message) {
            const Fields burst(message);
            const Interval time{burst.nanos("time_ns"), burst.nanos("end_ns")};
            if (!d_own_bursts.empty() && time.start < d_own_bursts.back().start)
                d_own_bursts.clear(); // from before the clock stepped back
            if (d_own_bursts.size() < most_own_bursts)
                d_own_bursts.push_back(time);
        });
    }

private:
    static constexpr std::size_t most_own_bursts = 1024;

    std::int64_t read(const phy::ChannelBlock& block) override
    {
        const std::int64_t end = block.first + static_cast<std::int64_t>(block.count);
        const Interval time{time_at(block.first), time_at(end)};
        while (!d_own_bursts.empty() && d_own_bursts.front().end <= time.start)
            d_own_bursts.pop_front();
        if (!d_own_bursts.empty() && d_own_bursts.front().start < time.end) {
            d_skipped = true;
            return end;
        }
        if (std::exchange(d_skipped, false))
            skip_to(block.first);
        demodulate(block);
        return end;
    }

    // The clock may have stepped, and the bursts' times with it.
    void interrupt(std::int64_t /*position*/) override
    {
        d_own_bursts.clear();
        skip_to(0);
    }

    std::deque<Interval> d_own_bursts;
    bool d_skipped = false;
};

} // namespace

aggregate_receiver::sptr aggregate_receiver::make(const settings& settings)
{
    return gnuradio::make_block_sptr<AggregateReceiver>(radio_band(settings, false));
}

} // namespace gr::mcdmac
