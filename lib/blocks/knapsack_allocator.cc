#include "blocks/guarded_block.h"
#include "blocks/messages/engine_messages.h"
#include "mac/spectrum/allocation.h"
#include "mac/timing/airtime.h"
#include "scenario/profiles.h"
#include "scenario/settings_access.h"

#include <gnuradio/mcdmac/knapsack_allocator.h>

namespace gr::mcdmac {
namespace {

class KnapsackAllocatorBlock final : public knapsack_allocator, public GuardedBlock
{
public:
    explicit KnapsackAllocatorBlock(const Scenario& scenario)
        : gr::block("knapsack_allocator", no_streams(), no_streams()),
          d_params(mac_params(scenario))
    {
        add_input("problem", [this, port = add_output("allocation")](const pmt::pmt_t& message) {
            const allocation best = allocate(read_problem(message));
            std::vector<mac::GrantedChannel> used;
            for (int index = 0; index < static_cast<int>(best.channels.size()); ++index)
                if (const allocation::channel& channel = best.channels[index]; channel.rate >= 0)
                    used.push_back({index, mac::data_mcs(d_params, channel.rate), channel.power});
            message_port_pub(port, describe_allocation(used, d_params.mcs_table).message());
        });
    }

private:
    allocation_problem read_problem(const pmt::pmt_t& message) const
    {
        const std::size_t channels = d_params.data_hz.size();
        const Fields fields(pmt::is_dict(message) ? message
                                                  : Dictionary().put("gain", message).message());
        const auto values = [&](const char* key, std::optional<double> usual) {
            auto read = usual && !fields.has(key) ? std::vector<double>(channels, *usual)
                                                  : read_numbers(fields.at(key));
            if (read.size() != channels)
                throw std::invalid_argument("a problem needs one value for each data channel");
            return read;
        };
        const std::vector<double> interference = values("interference", 0);
        const std::vector<double> max_power = values("max_power", 1);
        std::vector<mac::DculEntry> dcul(channels);
        for (int channel = 0; channel < static_cast<int>(channels); ++channel)
            dcul[channel] = {channel, false, false, interference[channel], max_power[channel]};
        return mac::pose_problem(d_params, dcul, values("gain", std::nullopt));
    }

    mac::Params d_params;
};

} // namespace

knapsack_allocator::sptr knapsack_allocator::make(const settings& settings)
{
    return gnuradio::make_block_sptr<KnapsackAllocatorBlock>(scenario_of(settings));
}

} // namespace gr::mcdmac
