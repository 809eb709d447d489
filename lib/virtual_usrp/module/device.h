#pragma once

#include "virtual_usrp/module/receive_stream.h"
#include "virtual_usrp/module/transmit_stream.h"

#include <uhd/device.hpp>

namespace gr::mcdmac::virtual_usrp {

class Device final : public uhd::device
{
public:
    Device(std::shared_ptr<VirtualRadio> radio, const std::string& serial);

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override;
    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& args) override;
    bool recv_async_msg(uhd::async_metadata_t& metadata, double timeout_s) override;

private:
    template <typename Stream>
    using ByChannel = std::array<std::weak_ptr<Stream>, channels_per_radio>;
    // The property tree may outlive the device.
    struct Streams {
        std::mutex mutex;
        ByChannel<ReceiveStream> receive;
        ByChannel<TransmitStream> transmit;
    };

    template <typename Stream, typename Other, typename... Extra>
    std::shared_ptr<Stream> open(ByChannel<Stream>& own, const ByChannel<Other>& other,
                                 const StreamFormat& format, const Extra&... extra);

    std::shared_ptr<VirtualRadio> d_radio;
    std::shared_ptr<Streams> d_streams = std::make_shared<Streams>();
};

} // namespace gr::mcdmac::virtual_usrp
