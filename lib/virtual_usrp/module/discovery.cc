#include "virtual_usrp/module/device.h"
#include "virtual_usrp/module/device_args.h"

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
