#include "blocks/guarded_block.h"
#include "blocks/messages/allocation_message.h"
#include "scenario/profiles.h"
#include "scenario/settings_access.h"

#include <gnuradio/mcdmac/allocator.h>
#include <gnuradio/mcdmac/knapsack_allocator.h>

namespace gr::mcdmac {
namespace {

class KnapsackAllocator final : public knapsack_allocator, public GuardedBlock
{
public:
    explicit KnapsackAllocator(const Scenario& scenario)
        : gr::block("knapsack_allocator", no_streams(), no_streams()),
          d_params(mac_params(scenario)), d_allocation_port(add_output("allocation"))
    {
        for (std::size_t index = 0; index < d_params.mcs_table.size(); ++index) {
            const mac::Mcs& mcs = d_params.mcs_table[index];
            if (!mcs.for_data)
                continue;
            d_rates.push_back({mcs.bps, mcs.snr * d_params.margin});
            d_rate_indices.push_back(static_cast<int>(index));
        }
        add_input("problem", [this](const pmt::pmt_t& message) { solve(message); });
    }

private:
    using Channel = allocation_problem::channel;

    void fill(allocation_problem& problem, double Channel::*field, const pmt::pmt_t& vector) const
    {
        const std::vector<double> values = read_numbers(vector);
        if (values.size() != d_params.data_hz.size())
            throw std::invalid_argument("a problem needs one value for each data channel");
        for (std::size_t channel = 0; channel < values.size(); ++channel)
            problem.channels[channel].*field = values[channel];
    }

    allocation_problem read_problem(const pmt::pmt_t& message) const
    {
        allocation_problem problem{1, 1, d_rates, std::vector<Channel>(d_params.data_hz.size())};
        if (!pmt::is_dict(message)) {
            fill(problem, &Channel::gain, message);
            return problem;
        }
        const Fields fields(message);
        fill(problem, &Channel::gain, fields.at("gain"));
        if (fields.has("interference"))
            fill(problem, &Channel::interference, fields.at("interference"));
        if (fields.has("max_power"))
            fill(problem, &Channel::max_power, fields.at("max_power"));
        return problem;
    }

    void solve(const pmt::pmt_t& message)
    {
        const allocation best = allocate(read_problem(message));
        std::vector<mac::GrantedChannel> used;
        for (std::size_t index = 0; index < best.channels.size(); ++index)
            if (const allocation::channel& channel = best.channels[index]; channel.rate >= 0)
                used.push_back(
                    {static_cast<int>(index), d_rate_indices[channel.rate], channel.power});
        message_port_pub(d_allocation_port,
                         describe_allocation(used, d_params.mcs_table).message());
    }

    mac::Params d_params;
    std::vector<allocation_problem::rate> d_rates;
    std::vector<int> d_rate_indices;
    pmt::pmt_t d_allocation_port;
};

} // namespace

knapsack_allocator::sptr knapsack_allocator::make(const settings& settings)
{
    return gnuradio::make_block_sptr<KnapsackAllocator>(scenario_of(settings));
}

} // namespace gr::mcdmac
