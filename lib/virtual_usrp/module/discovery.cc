#include "virtual_usrp/module/device.h"
#include "virtual_usrp/module/properties.h"

#include <uhd/exception.hpp>
#include <uhd/utils/static.hpp>

#include <thread>

namespace gr::mcdmac::virtual_usrp {
namespace {

using uhd::device_addr_t;

constexpr const char* device_type = "mcdmac_virtual";

// A script may start an air and its nodes together.
std::unique_ptr<SharedAir> await_air(const std::string& name)
{
    for (int attempt = 0; attempt < 40; ++attempt) {
        if (std::unique_ptr<SharedAir> air = SharedAir::open(name))
            return air;
        std::this_thread::sleep_for(std::chrono::milliseconds(50));
    }
    throw uhd::lookup_error("no air named '" + name +
                            "' is running; start it with: gr-mcdmac air SCENARIO --name " + name);
}

// UHD gives all who ask for one address in one process the same device.
void list_radios(const std::string& name, const SharedAir& air, const device_addr_t& hint,
                 uhd::device_addrs_t& found)
{
    const std::string radio = hint.get("radio", "0");
    if (radio != "0" && radio != "1")
        throw uhd::value_error("a virtual USRP's radio is 0 or 1, not '" + radio + "'");
    const Model* model = model_like(hint.get("like", ""));
    for (const NodeSpec& node : air.scenario().nodes) {
        const std::string id = std::to_string(node.id);
        device_addr_t address;
        address["type"] = device_type;
        address["air"] = name;
        address["node"] = id;
        address["radio"] = radio;
        address["serial"] = std::string(name).append("-").append(id).append("-").append(radio);
        if (model && !model->product.empty())
            address["product"] = model->product;
        if (hint.get("node", id) == id &&
            hint.get("serial", address["serial"]) == address["serial"])
            found.push_back(address);
    }
}

uhd::device_addrs_t find_radios(const device_addr_t& hint)
{
    uhd::device_addrs_t found;
    if (hint.get("type", "") != device_type)
        return found;
    if (hint.has_key("air")) {
        list_radios(hint["air"], *await_air(hint["air"]), hint, found);
        if (found.empty() && hint.has_key("node"))
            throw uhd::lookup_error("the air '" + hint["air"] + "' has no node " + hint["node"]);
        return found;
    }
    for (const std::string& name : SharedAir::names()) {
        try {
            if (const std::unique_ptr<SharedAir> air = SharedAir::open(name))
                list_radios(name, *air, hint, found);
        } catch (const std::system_error&) {
            continue; // another user's
        }
    }
    return found;
}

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

uhd::device::sptr make_radio(const device_addr_t& args)
{
    std::unique_ptr<SharedAir> air = await_air(args["air"]);
    const std::vector<NodeSpec>& nodes = air->scenario().nodes;
    for (std::size_t node = 0; node < nodes.size(); ++node) {
        if (std::to_string(nodes[node].id) != args["node"])
            continue;
        const RadioPlace place{node, args.cast<std::size_t>("radio", 0)};
        return std::make_shared<Device>(
            std::make_shared<VirtualRadio>(std::move(air), place, options_in(args)),
            args["serial"]);
    }
    throw uhd::lookup_error("the air has changed while the virtual USRP was being opened");
}

} // namespace

UHD_STATIC_BLOCK(register_virtual_usrp)
{
    uhd::device::register_device(find_radios, make_radio, uhd::device::USRP);
}

} // namespace gr::mcdmac::virtual_usrp
