#include "virtual_usrp/module/device.h"

#include "virtual_usrp/module/properties.h"

#include <uhd/exception.hpp>

#include <thread>

namespace gr::mcdmac::virtual_usrp {
namespace {

template <typename Streams>
std::size_t channels_in_use(const Streams& streams)
{
    return std::count_if(streams.begin(), streams.end(),
                         [](const auto& stream) { return !stream.expired(); });
}

} // namespace

Device::Device(std::shared_ptr<VirtualRadio> radio, const std::string& serial)
    : d_radio(std::move(radio))
{
    _type = USRP;
    _tree = uhd::property_tree::make();
    publish_properties(
        *_tree, d_radio, serial,
        [streams = d_streams](std::size_t channel, const uhd::stream_cmd_t& command) {
            const std::lock_guard lock(streams->mutex);
            const auto stream = streams->receive.at(channel).lock();
            // multi_usrp repeats the command for each channel of a stream.
            if (stream && stream->first_channel() == channel)
                stream->issue_stream_cmd(command);
        });
}

template <typename Stream, typename Other, typename... Extra>
std::shared_ptr<Stream> Device::open(ByChannel<Stream>& own, const ByChannel<Other>& other,
                                     const StreamFormat& format, const Extra&... extra)
{
    const std::lock_guard lock(d_streams->mutex);
    for (const std::size_t channel : format.channels())
        if (!own[channel].expired())
            throw uhd::runtime_error("channel " + std::to_string(channel) +
                                     " already has a stream");
    const std::size_t in_use = channels_in_use(own) + channels_in_use(other);
    if (d_radio->options().lo_sharing == LoSharing::reported &&
        in_use + format.channels().size() == 3)
        throw uhd::runtime_error("a radio with shared LOs cannot stream two channels in one "
                                 "direction and one in the other");
    auto stream = std::make_shared<Stream>(d_radio, format, extra...);
    for (const std::size_t channel : format.channels())
        own[channel] = stream;
    return stream;
}

uhd::rx_streamer::sptr Device::get_rx_stream(const uhd::stream_args_t& args)
{
    return open(d_streams->receive, d_streams->transmit, StreamFormat(args, d_radio->model()));
}

uhd::tx_streamer::sptr Device::get_tx_stream(const uhd::stream_args_t& args)
{
    return open(d_streams->transmit, d_streams->receive, StreamFormat(args, d_radio->model()),
                args.args);
}

bool Device::recv_async_msg(uhd::async_metadata_t& metadata, double timeout_s)
{
    std::unique_lock lock(d_streams->mutex);
    const auto stream = d_streams->transmit.front().lock();
    lock.unlock();
    if (stream)
        return stream->recv_async_msg(metadata, timeout_s);
    std::this_thread::sleep_for(std::chrono::duration<double>(timeout_s));
    return false;
}

} // namespace gr::mcdmac::virtual_usrp
