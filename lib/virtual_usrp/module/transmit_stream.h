#pragma once

#include "virtual_usrp/module/stream_format.h"
#include "virtual_usrp/module/timeout.h"
#include "virtual_usrp/radio.h"

#include <uhd/exception.hpp>
#include <uhd/version.hpp>

namespace gr::mcdmac::virtual_usrp {

// Cuts what the host sends into packets, as UHD does, and hands them to the transmit chains.
class TransmitStream final : public uhd::tx_streamer
{
public:
    TransmitStream(std::shared_ptr<VirtualRadio> radio, const StreamFormat& format,
                   const uhd::device_addr_t& stream_args);

    std::size_t get_num_channels() const override { return d_chains.size(); }
    std::size_t get_max_num_samps() const override { return d_format.packet_samples(); }
    std::size_t send(const buffs_type& buffers, std::size_t count,
                     const uhd::tx_metadata_t& metadata, double timeout_s) override;
    bool recv_async_msg(uhd::async_metadata_t& metadata, double timeout_s) override;
#if UHD_VERSION >= 4080000
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>&, std::size_t) override
    {
        throw uhd::not_implemented_error("a virtual USRP has no RFNoC blocks to take an action");
    }
#endif

private:
    // Without buffers, sends zeros.
    bool send_packet(const buffs_type* buffers, std::size_t offset, TransmitPacket packet,
                     double timeout_s);
    void describe(const TransmitEvent& event, uhd::async_metadata_t& metadata);

    std::shared_ptr<VirtualRadio> d_radio;
    StreamFormat d_format;
    std::optional<Nanos> d_held_time; // from a start of burst without samples
    std::array<WireSample, max_packet_samples> d_wire;

    std::mutex d_mutex;
    std::condition_variable d_event_sooner;
    std::condition_variable d_room; // never notified: room comes with time
    std::deque<TransmitChain> d_chains;
};

} // namespace gr::mcdmac::virtual_usrp
