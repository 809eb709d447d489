#include "blocks/packet_block.h"

#include "blocks/messages/engine_messages.h"

#include <random>

namespace gr::mcdmac {

PacketBlock::PacketBlock(const NodeOptions& options)
    : d_id(options.id), d_addressing(options.destination, options.ip_prefix_length),
      d_host(options.host), d_flow_salt(d_host ? std::random_device()() : 0)
{
    add_input("send", [this](const pmt::pmt_t& message) {
        d_host ? send_from_host(*d_host, read_pdu(message).bytes) : send(message);
    });
    set_counters({{"dropped_packets", 0}});
}

void PacketBlock::send(const pmt::pmt_t& message)
{
    std::optional<Pdu> pdu;
    std::optional<mac::NodeId> to;
    try {
        pdu = read_pdu(message);
        to = pdu->metadata.has("to")
                 ? static_cast<mac::NodeId>(pdu->metadata.integer("to", -1, mac::broadcast_id))
                 : d_addressing.destination_of(pdu->bytes);
    } catch (const std::logic_error&) {
        drop(std::nullopt, pdu ? pdu->bytes.size() : 0, "malformed");
        throw;
    }
    if (!to)
        return drop(to, pdu->bytes.size(), mac::name_of(mac::DropReason::bad_address));
    engine().send(*to, std::move(pdu->bytes));
    set_counters(engine().counters());
}

void PacketBlock::send_from_host(HostFraming framing, Bytes packet)
{
    // First, since the interface cuts short what is far too large.
    if (packet.size() > mac::max_packet_bytes)
        return drop(std::nullopt, packet.size(), mac::name_of(mac::DropReason::bad_size));
    const std::optional<std::uint32_t> hash = flow_hash(packet, framing, d_flow_salt);
    if (!hash)
        return drop(std::nullopt, packet.size(), "malformed");
    const std::optional<mac::NodeId> to = framing == HostFraming::ethernet
                                              ? d_ethernet.destination_of(packet, elapsed())
                                              : d_addressing.destination_of(packet);
    if (!to)
        return drop(to, packet.size(), mac::name_of(mac::DropReason::bad_address));
    engine().send(*to, std::move(packet), hash);
    set_counters(engine().counters());
}

void PacketBlock::drop(std::optional<mac::NodeId> to, std::size_t bytes, const char* reason)
{
    count("dropped_packets");
    // A host's interface drops packets as a matter of course, to slow its senders down.
    if (!d_host && ++d_drops[reason] == 1)
        d_logger->warn("node {} dropped a packet: {}{}", d_id, reason,
                       std::string_view(reason) == mac::name_of(mac::DropReason::queue_full)
                           ? ". Packets come faster than the link carries them, and `send` cannot "
                             "hold a source back. The Node's byte stream input can"
                           : ". The port `dropped` tells of each");
    if (is_heard(d_dropped_port))
        message_port_pub(d_dropped_port, drop_message(to, bytes, reason));
}

void PacketBlock::log_all_drops()
{
    for (const auto& [reason, packets] : std::exchange(d_drops, {}))
        if (packets > 1)
            d_logger->warn("node {} dropped {} packets in all: {}", d_id, packets, reason);
}

void PacketBlock::deliver(mac::Delivery delivery)
{
    if (d_host == HostFraming::ethernet)
        d_ethernet.learn(delivery.bytes, delivery.from, elapsed());
    message_port_pub(d_received_port, delivery_message(delivery));
}

void PacketBlock::report(const mac::Outcome& outcome)
{
    if (outcome.is_lost())
        drop(outcome.to, outcome.bytes, mac::name_of(outcome.reason));
}

} // namespace gr::mcdmac
