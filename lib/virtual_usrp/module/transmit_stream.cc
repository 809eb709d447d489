#include "virtual_usrp/module/transmit_stream.h"

#include <uhd/exception.hpp>
#include <uhd/utils/log.hpp>

#include <utility>

namespace gr::mcdmac::virtual_usrp {

TransmitStream::TransmitStream(std::shared_ptr<VirtualRadio> radio, const StreamFormat& format,
                               const uhd::device_addr_t& stream_args)
    : d_radio(std::move(radio)), d_format(format)
{
    const std::string policy = stream_args.get("underflow_policy", "next_packet");
    if (policy != "next_packet" && policy != "next_burst")
        throw uhd::value_error("underflow_policy is next_packet or next_burst, not " + policy);
    TransmitOptions options = d_radio->options().transmit;
    options.drop_whole_burst = policy == "next_burst";

    const SharedAir& air = d_radio->air();
    const RadioPlace place = d_radio->place();
    for (const std::size_t channel : format.channels()) {
        air.reserve_ring(place, channel);
        d_chains.emplace_back(air, d_radio->clock(), d_radio->tuner(RadioPath::transmit, channel),
                              air.ring(place, channel), air.counters(place, channel), options);
    }
}

std::size_t TransmitStream::send(const buffs_type& buffers, std::size_t count,
                                 const uhd::tx_metadata_t& metadata, double timeout_s)
{
    std::optional<Nanos> time = std::exchange(d_held_time, std::nullopt);
    if (metadata.has_time_spec)
        time = from_time_spec(metadata.time_spec);
    if (count == 0) {
        if (metadata.start_of_burst)
            d_held_time = time;
        else
            send_packet(nullptr, 0, {nullptr, 1, time, metadata.end_of_burst}, timeout_s);
        return 0;
    }

    const double rate_hz =
        d_radio->tuner(RadioPath::transmit, d_format.channels().front()).get().rate_hz;
    std::size_t sent = 0;
    while (sent < count) {
        TransmitPacket packet{nullptr, std::min(count - sent, d_format.packet_samples()), time};
        if (time)
            *packet.time += to_nanos(sent / rate_hz);
        packet.ends_burst = metadata.end_of_burst && sent + packet.count == count;
        if (!send_packet(&buffers, sent, packet, timeout_s))
            break;
        sent += packet.count;
    }
    return sent;
}

bool TransmitStream::send_packet(const buffs_type* buffers, std::size_t offset,
                                 TransmitPacket packet, double timeout_s)
{
    const SharedAir& air = d_radio->air();
    const Timeout timeout(air, timeout_s);
    std::unique_lock lock(d_mutex);
    for (TransmitChain& chain : d_chains) {
        for (double room_s = chain.room_at_s(); room_s > air.now_s();) {
            if (timeout.expired(room_s))
                return false;
            timeout.wait(room_s, d_room, lock);
        }
    }

    packet.samples = d_wire.data();
    for (std::size_t index = 0; index < d_chains.size(); ++index) {
        if (buffers)
            d_format.from_host((*buffers)[index], offset, packet.count, d_wire.data());
        else
            std::fill_n(d_wire.begin(), packet.count, WireSample{});
        const double due_s = d_chains[index].next_event_s();
        d_chains[index].send(packet);
        if (d_chains[index].next_event_s() < due_s)
            d_event_sooner.notify_all();
    }
    return true;
}

bool TransmitStream::recv_async_msg(uhd::async_metadata_t& metadata, double timeout_s)
{
    const Timeout timeout(d_radio->air(), timeout_s);
    std::unique_lock lock(d_mutex);
    for (;;) {
        double due_s = HUGE_VAL;
        for (std::size_t index = 0; index < d_chains.size(); ++index) {
            if (const std::optional<TransmitEvent> event = d_chains[index].take_event()) {
                metadata.channel = index;
                describe(*event, metadata);
                return true;
            }
            due_s = std::min(due_s, d_chains[index].next_event_s());
        }
        if (timeout.expired(due_s))
            return false;
        timeout.wait(due_s, d_event_sooner, lock);
    }
}

void TransmitStream::describe(const TransmitEvent& event, uhd::async_metadata_t& metadata)
{
    metadata.has_time_spec = true;
    metadata.time_spec = to_time_spec(d_radio->clock().device_time(event.air_s));
    switch (event.kind) {
    case TransmitEvent::Code::burst_ack:
        metadata.event_code = uhd::async_metadata_t::EVENT_CODE_BURST_ACK;
        break;
    case TransmitEvent::Code::late:
        metadata.event_code = uhd::async_metadata_t::EVENT_CODE_TIME_ERROR;
        UHD_LOG_FASTPATH("L")
        break;
    case TransmitEvent::Code::underflow:
        metadata.event_code = uhd::async_metadata_t::EVENT_CODE_UNDERFLOW;
        UHD_LOG_FASTPATH("U")
        break;
    }
}

} // namespace gr::mcdmac::virtual_usrp
