#pragma once

#include "virtual_usrp/radio.h"

#include <uhd/property_tree.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/stream_cmd.hpp>

#include <functional>

namespace gr::mcdmac::virtual_usrp {

constexpr const char* board_path = "/mboards/0";

using StreamCommandHandler = std::function<void(std::size_t channel, const uhd::stream_cmd_t&)>;

// Fills the tree through which multi_usrp and uhd_usrp_probe reach a device.
void publish_properties(uhd::property_tree& tree, const std::shared_ptr<VirtualRadio>& radio,
                        const std::string& serial, const StreamCommandHandler& on_stream_command);
// Of that, the time, the references and the master clock.
void publish_clocks(uhd::property_tree& tree, const std::shared_ptr<VirtualRadio>& radio);
uhd::meta_range_t master_clock_range(const Model& model);

// PATH/value, which is one of PATH/options.
uhd::property<std::string>& add_choice(uhd::property_tree& tree, const uhd::fs_path& path,
                                       const std::vector<std::string>& options,
                                       const std::string& first);

} // namespace gr::mcdmac::virtual_usrp
