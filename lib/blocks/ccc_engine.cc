#include "blocks/engine_block.h"
#include "blocks/messages/engine_messages.h"
#include "scenario/settings_access.h"

#include <gnuradio/mcdmac/ccc_engine.h>

namespace gr::mcdmac {
namespace {

class CccEngineBlock final : public ccc_engine, public EngineBlock
{
public:
    CccEngineBlock(const Scenario& scenario, const NodeOptions& options)
        : gr::block("ccc_engine", no_streams(), no_streams()), EngineBlock(scenario, options),
          d_engine(params(), options.id, *this, flows(), warning_log())
    {
        add_input("events", [this](const pmt::pmt_t& message) {
            // Before the promise, so that it is there before the Medium makes the samples.
            message_port_pub(d_plan_port,
                             opaque_message(d_engine.take(*read_opaque<EventBatch>(message))));
            publish_progress();
            refresh_counters();
        });
        publish_progress();
        refresh_counters();
    }

    std::string report() const override { return flow_report(); }

private:
    CccEngine& engine() override { return d_engine; }
    Counters part_counters() const override { return d_engine.counters(); }

    void issue(mac::Burst burst, std::size_t /*radio*/) override
    {
        const bool on_ccc = is_control_channel(burst.frames.front().channel);
        message_port_pub(on_ccc ? d_control_port : d_data_port, burst_message(burst));
    }

    CccEngine d_engine;
    pmt::pmt_t d_control_port = add_output("control_bursts");
    pmt::pmt_t d_data_port = add_output("data_bursts");
    pmt::pmt_t d_plan_port = add_output("plan");
};

} // namespace

ccc_engine::sptr ccc_engine::make(const settings& settings, int id, int destination,
                                  int ip_prefix_length)
{
    return gnuradio::make_block_sptr<CccEngineBlock>(
        scenario_of(settings), NodeOptions{id, destination, ip_prefix_length});
}

} // namespace gr::mcdmac
