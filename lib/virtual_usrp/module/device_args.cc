#include "virtual_usrp/module/device_args.h"

#include "virtual_usrp/module/properties.h"

#include <uhd/exception.hpp>

namespace gr::mcdmac::virtual_usrp {
namespace {

using uhd::device_addr_t;

double number_in(const device_addr_t& args, const std::string& key, double usual, double least,
                 double most)
{
    const auto value = args.cast<double>(key, usual);
    if (!(value >= least && value <= most))
        throw uhd::value_error(key + " must be from " + std::to_string(least) + " to " +
                               std::to_string(most));
    return value;
}

bool choice_in(const device_addr_t& args, const std::string& key, const std::string& usual,
               const std::string& other)
{
    const std::string& value = args.get(key, usual);
    if (value != usual && value != other)
        throw uhd::value_error(key + " is " + usual + " or " + other + ", not '" + value + "'");
    return value == other;
}

double master_clock_in(const device_addr_t& args, const Model& model)
{
    const uhd::meta_range_t range = master_clock_range(model);
    const double rate_hz = number_in(args, "master_clock_rate", 0, range.start(), range.stop());
    if (range.clip(rate_hz) != rate_hz)
        throw uhd::value_error("this radio has no master clock of " + args["master_clock_rate"] +
                               "; the nearest is " + std::to_string(range.clip(rate_hz)));
    return rate_hz;
}

// 0 where the buffer holds a fixed time. `way` is "recv" or "send", as in UHD's own arguments.
std::size_t buffer_samples_in(const device_addr_t& args, const Model& model, const std::string& way)
{
    const bool receives = way == "recv";
    const std::size_t usual = (receives ? model.receive : model.transmit).buffer_samples;
    if (usual == 0 || args.has_key(receives ? "rx_buffer_s" : "tx_buffer_s"))
        return 0;
    if (const std::string key = "num_" + way + "_frames"; model.on_usb && args.has_key(key))
        return std::lround(number_in(args, key, 0, 1, 2048)) * model.packet_samples;
    if (!model.on_usb && receives && args.has_key("recv_buff_size"))
        return std::lround(number_in(args, "recv_buff_size", 0, 1e4, 1e9)) / sizeof(WireSample);
    return usual;
}

} // namespace

RadioOptions options_in(const device_addr_t& args)
{
    const Model* named = model_like(args.get("like", ""));
    if (!named)
        throw uhd::value_error("like is b200, n210, x310 or n310, not '" + args["like"] + "'");
    const Model& model = *named;
    RadioOptions options;
    options.model = &model;
    if (args.has_key("master_clock_rate"))
        options.master_clock_hz = master_clock_in(args, model);
    options.lo_sharing = model.lo_sharing;
    if (args.has_key("lo"))
        options.lo_sharing =
            choice_in(args, "lo", "separate", "shared") ? LoSharing::reported : LoSharing::none;
    options.reference_connected = !choice_in(args, "reference", "connected", "unplugged");
    options.receive_buffer_s = number_in(args, "rx_buffer_s", options.receive_buffer_s, 1e-3, 10);
    options.receive_buffer_samples = buffer_samples_in(args, model, "recv");
    TransmitOptions& transmit = options.transmit;
    transmit.model = &model;
    transmit.buffer_s = number_in(args, "tx_buffer_s", transmit.buffer_s, 1e-3, 10);
    transmit.buffer_samples = buffer_samples_in(args, model, "send");
    transmit.cut_head_s = number_in(args, "cut_head_s", 0, 0, 1);
    transmit.cut_tail_samples = std::lround(number_in(args, "cut_tail_samples", 0, 0, 1e4));
    return options;
}

} // namespace gr::mcdmac::virtual_usrp
