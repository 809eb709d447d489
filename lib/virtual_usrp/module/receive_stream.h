#pragma once

#include "virtual_usrp/antenna.h"
#include "virtual_usrp/module/stream_format.h"
#include "virtual_usrp/module/timeout.h"
#include "virtual_usrp/radio.h"
#include "virtual_usrp/receive_control.h"

#include <uhd/exception.hpp>
#include <uhd/version.hpp>

namespace gr::mcdmac::virtual_usrp {

// Samples are made in the caller's thread when it asks for them, once their time has come.
class ReceiveStream final : public uhd::rx_streamer
{
public:
    ReceiveStream(std::shared_ptr<VirtualRadio> radio, const StreamFormat& format);

    std::size_t get_num_channels() const override { return d_antennas.size(); }
    std::size_t get_max_num_samps() const override { return d_format.packet_samples(); }
    std::size_t recv(const buffs_type& buffers, std::size_t capacity, uhd::rx_metadata_t& metadata,
                     double timeout_s, bool one_packet) override;
    void issue_stream_cmd(const uhd::stream_cmd_t& command) override;
#if UHD_VERSION >= 4080000
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>&, std::size_t) override
    {
        throw uhd::not_implemented_error("a virtual USRP has no RFNoC blocks to take an action");
    }
#endif

    std::size_t first_channel() const { return d_format.channels().front(); }

private:
    ReceiveStep await_step(std::size_t wanted, double timeout_s);
    bool deliver(const ReceiveStep& step, const buffs_type& buffers, std::size_t offset);
    void describe(const ReceiveStep& step, uhd::rx_metadata_t& metadata);

    std::shared_ptr<VirtualRadio> d_radio;
    StreamFormat d_format;
    std::deque<Antenna> d_antennas;
    std::vector<air::Sample> d_analog;
    std::vector<WireSample> d_wire;
    Random d_jitter{2};
    std::optional<ReceiveStep> d_held_fault; // found after good samples, for the next call

    std::mutex d_mutex;
    std::condition_variable d_commanded;
    ReceiveControl d_control;
};

} // namespace gr::mcdmac::virtual_usrp
