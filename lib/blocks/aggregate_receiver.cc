#include "blocks/frame_receiver.h"
#include "blocks/guests.h"

#include <gnuradio/mcdmac/aggregate_receiver.h>

namespace gr::mcdmac {
namespace {

class AggregateReceiver final : public aggregate_receiver, public FrameReceiver
{
public:
    AggregateReceiver(const Band& band, std::shared_ptr<ListeningPlan> plan, bool guest)
        : gr::block("aggregate_receiver", guest ? no_streams() : input_for(band), no_streams()),
          FrameReceiver(band, Source::data), d_plan(std::move(plan))
    {
        add_input("own_bursts", [this](const pmt::pmt_t& message) {
            const Fields burst(message);
            d_plan->add_own_burst({burst.nanos("time_ns"), burst.nanos("end_ns")});
        });
    }

    phy::Demand demand(const phy::ChannelBlock& block) override
    {
        return d_plan->wants(time_of(block)) ? phy::Demand::all : phy::Demand::none;
    }

private:
    std::int64_t read(const phy::ChannelBlock& block) override
    {
        if (demand(block) == phy::Demand::none) {
            d_skipped = true;
            return block.end();
        }
        if (std::exchange(d_skipped, false))
            skip_to(block.first);
        demodulate(block);
        return block.end();
    }

    void interrupt(std::int64_t /*position*/) override
    {
        d_plan->forget_own_bursts();
        skip_to(0);
    }

    std::shared_ptr<ListeningPlan> d_plan;
    bool d_skipped = false;
};

} // namespace

aggregate_receiver::sptr aggregate_receiver::make(const settings& settings)
{
    return gnuradio::make_block_sptr<AggregateReceiver>(radio_band(settings, false),
                                                        std::make_shared<ListeningPlan>(), false);
}

std::shared_ptr<ChannelReader>
make_planned_receiver(const settings& settings, std::shared_ptr<ListeningPlan> plan, bool guest)
{
    return gnuradio::make_block_sptr<AggregateReceiver>(radio_band(settings, false),
                                                        std::move(plan), guest);
}

} // namespace gr::mcdmac
