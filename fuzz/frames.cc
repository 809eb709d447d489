// Two nodes talk, while the input loses and alters their frames, slips in frames of its own, plays
// the primary users and restarts the nodes. Random bytes alone would hardly ever get past a
// handshake.
#include "fuzzed_node.h"
#include "mac/frames/codec.h"
#include "node/host_interface.h"
#include "scenario/loader.h"
#include "scenario/profiles.h"

#include <fuzzer/FuzzedDataProvider.h>

using namespace gr::mcdmac;
using namespace gr::mcdmac::mac;

namespace {

// A reservation takes many more steps than a burst, and has a term, a renewal and a close.
constexpr int steps_with_bursts = 200;
constexpr int steps_with_cycles = 700;

void check_codec(const Bytes& bytes)
{
    peek_type(bytes);
    peek_origin(bytes);
    require(segment_payload_bytes(bytes) <= bytes.size(), "a payload lies within its frame");
    const std::optional<Frame> frame = parse_frame(bytes);
    if (!frame)
        return;
    const Bytes again = encode_frame(*frame);
    const std::optional<Frame> sent_on = parse_frame(again);
    require(sent_on.has_value(), "a parsed frame can be sent on");
    require(encode_frame(*sent_on) == again, "and does not change on the way");
    if (const auto* aggregate = std::get_if<Aggregate>(&frame->body)) {
        std::size_t payload = 0;
        for (const Segment& chunk : aggregate->chunks)
            payload += chunk.payload.size();
        require(segment_payload_bytes(bytes) == payload, "a seal would encrypt just the payloads");
    }
}

void check_host_interface(const Bytes& bytes)
{
    flow_hash(bytes, HostFraming::ip, 0);
    EthernetTable table;
    table.learn(bytes, 1, 0);
    if (flow_hash(bytes, HostFraming::ethernet, 0))
        require(!(bytes[0] & 1) || table.destination_of(bytes, 0) == broadcast_id,
                "multicast goes to everyone");
}

class Conversation
{
public:
    Conversation(const Params& params, FuzzedDataProvider& input) : d_params(params), d_input(input)
    {
        start(0);
        start(1);
        d_nodes[0]->submit(0, {2, 0, false, Bytes(2000, 1)});
        d_nodes[1]->submit(0, {1, 0, true, Bytes(10, 2)});
    }

    void run()
    {
        const bool undisturbed = d_input.remaining_bytes() == 0;
        const int steps = d_params.access == Access::cycles ? steps_with_cycles : steps_with_bursts;
        for (int done = 0; done < steps; ++done)
            step();
        require(!undisturbed || (d_nodes[0]->has_delivered() && d_nodes[1]->has_delivered()),
                "left alone, both nodes deliver");
    }

private:
    void start(int index)
    {
        const auto id = static_cast<NodeId>(index + 1);
        d_nodes[index].emplace(d_params, Identity{id, id, ++d_sessions}, d_now, d_air);
    }

    void step()
    {
        const Nanos timer = std::min(d_nodes[0]->next_time(), d_nodes[1]->next_time());
        if (d_air.empty() || timer < d_air.begin()->first) {
            d_now = std::max(d_now, timer);
            for (std::optional<FuzzedNode>& node : d_nodes)
                node->run_until(d_now);
            return;
        }
        auto [sender, reception] = std::move(d_air.extract(d_air.begin()).mapped());
        require(reception.signal.time.end >= d_now, "no frame is sent into the past");
        d_now = reception.signal.time.end;
        if (d_outage > 0) {
            --d_outage;
        } else if (meddle(reception)) {
            check_codec(reception.bytes);
            d_nodes[sender == 1]->take(d_now, reception);
        }
    }

    std::uint8_t byte() { return d_input.ConsumeIntegral<std::uint8_t>(); }
    FuzzedNode& either() { return *d_nodes[byte() % 2]; }

    // False if the frame is lost. An input that has run out gives 0, which leaves it alone.
    bool meddle(Reception& reception)
    {
        Bytes& bytes = reception.bytes;
        switch (byte() % 18) {
        case 1:
            return false;
        case 2:
            reception.intact = false;
            break;
        case 3:
            bytes = d_input.ConsumeBytes<std::uint8_t>(byte());
            break;
        case 4:
            bytes.resize(byte());
            break;
        case 5:
        case 6:
            for (int changes = byte() % 8; changes >= 0 && !bytes.empty(); --changes)
                bytes[byte() % bytes.size()] ^= byte();
            break;
        case 7:
            replay_later(reception);
            break;
        case 8:
            either().submit(
                d_now, {static_cast<NodeId>(byte() % 4 - 1), byte(), false, Bytes(byte() * 40)});
            break;
        case 9:
            reception.signal.power = reception.signal.snr = d_input.ConsumeFloatingPoint<double>();
            break;
        case 10:
            either().hear_user({byte(), byte(), byte(), d_input.ConsumeFloatingPoint<float>()});
            break;
        case 11:
            either().hear_user({byte(), byte(), byte(), byte() / 32.0F});
            break;
        case 12:
            d_outage = byte();
            break;
        case 13:
            start(byte() % 2);
            return false;
        case 14:
            flood();
            break;
        case 15:
            send_false_clock(reception);
            break;
        case 16:
            ask_as_a_third_node();
            break;
        case 17: {
            const int index = byte() % 2;
            d_nodes[index]->submit(d_now,
                                   {static_cast<NodeId>(2 - index), 0, false, Bytes(1 + byte())});
            break;
        }
        default:
            break;
        }
        return true;
    }

    // Only among others does a pair send short packets, or take minislots.
    void ask_as_a_third_node()
    {
        Rts rts{1, 1, 0, {byte() * 200U, 1, 1}, std::vector<DculEntry>(d_params.data_hz.size())};
        rts.free_minislots = byte() & all_minislots;
        const Bytes bytes =
            encode_frame({d_params.network_id, 3, 4, 0, rts, frame_version(d_params)});
        const Signal signal{{d_now - 1, d_now}, control_channel, 1000, 1000};
        for (std::optional<FuzzedNode>& node : d_nodes)
            node->take(d_now, Reception{signal, true, bytes, nullptr});
    }

    // In order, or spread over up to three flows of the flow queue.
    void flood()
    {
        const int packets = byte();
        const int choices = byte();
        const std::size_t size = 1 + byte() * 6;
        const int index = choices % 2;
        const int flows = choices / 2 % 4;
        for (int number = 0; number < packets; ++number) {
            Packet packet{static_cast<NodeId>(2 - index), 0, false, Bytes(size)};
            if (flows > 0)
                packet.flow_hash = number % flows;
            d_nodes[index]->submit(d_now, std::move(packet));
        }
    }

    // Just short of a power of two, of which the last makes the field wrap.
    void send_false_clock(Reception& reception)
    {
        if (std::optional<Frame> frame = parse_frame(reception.bytes)) {
            frame->clock = (Nanos{1} << (48 - byte() % 16)) * microsecond;
            frame->clock -= (1 + byte()) * millisecond;
            reception.bytes = encode_frame(*frame);
        }
    }

    void replay_later(Reception reception)
    {
        const Nanos delay = byte() * millisecond;
        reception.signal.time = {reception.signal.time.start + delay, d_now + delay};
        d_air.insert({d_now + delay, {static_cast<NodeId>(1 + byte() % 2), std::move(reception)}});
    }

    const Params& d_params;
    FuzzedDataProvider& d_input;
    Air d_air;
    std::array<std::optional<FuzzedNode>, 2> d_nodes;
    Nanos d_now = 0;
    std::uint64_t d_sessions = 0;
    int d_outage = 0; // frames still to be lost
};

// Bits 0 to 2 choose the kind of network, bit 3 a second radio, and bits 4 to 7, if 1 or 3, a
// key, and if 2 or 3, two backup control channels.
Params network_of(std::uint8_t choices)
{
    static const std::vector<Params> kinds = [] {
        std::vector<Params> all;
        for (const std::string mac :
             {"access: cycles", "access: burst", "ack: packet", "sounding: true", "max_overlap: 1",
              "slot_sync: pps, max_overlap: 0.01", "slot_s: 0.05, cycle_s: 0.009",
              "turnaround_s: 0.001, max_transmission_s: 0.03"})
            all.push_back(mac_params(parse_scenario(
                "{band: {data_channels: 2}, mac: {" + mac + "}}", {{}, false, false})));
        return all;
    }();
    Params params = kinds[choices % kinds.size()];
    params.queue_packets = 200; // so that one flood can fill it
    params.radios = choices & 8 ? 2 : 1;
    if (choices >> 4 == 1 || choices >> 4 == 3)
        params.key = Key{};
    if (choices >> 5 == 1)
        params.backup_hz = {918.125e6, 919.375e6};
    return params;
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    const Bytes bytes(data, data + size);
    check_codec(bytes);
    check_host_interface(bytes);

    FuzzedDataProvider input(data, size);
    const Params params = network_of(input.ConsumeIntegral<std::uint8_t>());
    Conversation(params, input).run();
    return 0;
}
