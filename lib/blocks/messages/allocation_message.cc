#include "blocks/messages/allocation_message.h"

#include "phy/waveform.h"

#include <stdexcept>

namespace gr::mcdmac {

Dictionary describe_allocation(const std::vector<mac::GrantedChannel>& channels,
                               const std::vector<mac::Mcs>& mcs_table)
{
    std::vector<pmt::pmt_t> entries;
    double rate_bps = 0;
    double power = 0;
    for (const mac::GrantedChannel& channel : channels) {
        entries.push_back(Dictionary()
                              .real("power", channel.power)
                              .real("rate_bps", mcs_table.at(channel.mcs).bps)
                              .integer("rate", channel.mcs)
                              .integer("channel", channel.channel)
                              .message());
        rate_bps += mcs_table.at(channel.mcs).bps;
        power += channel.power;
    }
    return Dictionary().items("channels", entries).real("power", power).real("rate_bps", rate_bps);
}

std::vector<mac::GrantedChannel> read_allocation(const pmt::pmt_t& message, int data_channels)
{
    constexpr double p_max = 1 + 1e-6; // with room for rounding
    std::vector<mac::GrantedChannel> channels;
    double power = 0;
    for (const pmt::pmt_t& entry : Fields(message).items("channels")) {
        const Fields fields(entry);
        const int lowest = channels.empty() ? 0 : channels.back().channel + 1;
        channels.push_back({static_cast<int>(fields.integer("channel", lowest, data_channels - 1)),
                            static_cast<int>(fields.integer("rate", 0, phy::rates.size() - 1)),
                            fields.real("power", 0, p_max)});
        power += channels.back().power;
    }
    if (power > p_max)
        throw std::invalid_argument("the powers add up to more than P_max, which is 1");
    return channels;
}

} // namespace gr::mcdmac
