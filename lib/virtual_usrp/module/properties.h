#pragma once

#include "virtual_usrp/radio.h"

#include <uhd/property_tree.hpp>
#include <uhd/types/stream_cmd.hpp>

#include <functional>

namespace gr::mcdmac::virtual_usrp {

using StreamCommandHandler = std::function<void(std::size_t channel, const uhd::stream_cmd_t&)>;

// Fills the tree through which multi_usrp and uhd_usrp_probe reach a device.
void publish_properties(uhd::property_tree& tree, const std::shared_ptr<VirtualRadio>& radio,
                        const std::string& serial, const StreamCommandHandler& on_stream_command);

} // namespace gr::mcdmac::virtual_usrp
