#include "blocks/watchers.h"
#include "scenario/settings_access.h"

#include <gnuradio/mcdmac/dcul_manager.h>

namespace gr::mcdmac {
namespace {

class DculManagerBlock final : public dcul_manager, public GuardedBlock
{
public:
    DculManagerBlock(const Scenario& scenario, int id)
        : gr::block("dcul_manager", no_streams(), no_streams()),
          d_manager(scenario, id, warning_log())
    {
        add_output("dcul");
        add_output("frames");
        add_input("reports", [this, port = add_output("events")](const pmt::pmt_t& message) {
            const auto channels = static_cast<int>(d_manager.params().data_hz.size());
            if (auto events = d_manager.add(read_batch(message, channels), feeds()))
                message_port_pub(port, opaque_message(std::move(*events)));
            set_counters(d_manager.counters());
        });
        set_counters(d_manager.counters());
    }

    bool start() override
    {
        d_manager.watch(publishing_watchers(*this, d_manager.params()));
        return GuardedBlock::start();
    }

private:
    DculManager d_manager;
};

} // namespace

dcul_manager::sptr dcul_manager::make(const settings& settings, int id)
{
    return gnuradio::make_block_sptr<DculManagerBlock>(scenario_of(settings), id);
}

} // namespace gr::mcdmac
