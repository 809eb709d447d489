#include "verdict_log.h"

#include "blocks/messages/report_batch.h"

namespace gr::mcdmac {

VerdictLog::VerdictLog(const settings& settings)
    : gr::block("verdict_log", no_streams(), no_streams()),
      d_channels(settings.data_channels_hz().size())
{
    add_input("windows", [this](const pmt::pmt_t& message) { add_window(message); });
}

void VerdictLog::add_window(const pmt::pmt_t& message)
{
    const mac::SensingWindow window = read_window(message, static_cast<int>(d_channels.size()));
    const std::vector<double> power = read_numbers(Fields(message).at("power"));
    const std::vector<double> floor = read_numbers(Fields(message).at("floor"));
    for (std::size_t channel = 0; channel < d_channels.size(); ++channel) {
        d_channels[channel].busy.push_back(window.busy[channel]);
        d_channels[channel].power_sum += power.at(channel);
        d_channels[channel].floor_sum += floor.at(channel);
    }
}

} // namespace gr::mcdmac
