// Two nodes talk, while the input loses and alters their frames and slips in frames of its own.
// Random bytes alone would hardly ever get past a handshake.
#include "mac/engine.h"
#include "mac/frames/codec.h"
#include "mac/listener.h"
#include "require.h"
#include "scenario/loader.h"
#include "scenario/profiles.h"

#include <fuzzer/FuzzedDataProvider.h>

#include <map>

using namespace gr::mcdmac;
using namespace gr::mcdmac::mac;

namespace {

constexpr std::size_t data_channels = 2;
constexpr Nanos window = 3 * millisecond; // one fills the sensing period

class FuzzedNode;
using Air =
    std::multimap<Nanos, std::pair<const FuzzedNode*, Reception>>; // by end, with the sender

class FuzzedNode : public Output
{
public:
    FuzzedNode(const Params& params, NodeId id, Air& air)
        : d_params(params), d_air(air), d_listener(params, {id, id, id}, 0),
          d_engine(params, {id, id, id}, 0, d_listener.view(), *this)
    {
    }

    Nanos next_time() const { return std::min(d_engine.next_timer(), next_window_end()); }

    void run_until(Nanos now)
    {
        if (const Nanos end = next_window_end(); end <= now)
            take(end, SensingWindow{{end - window, end}, 1, std::vector<bool>(data_channels)});
        d_engine.advance(d_now = now);
    }

    template <class Report>
    void take(Nanos time, const Report& report)
    {
        d_engine.advance(d_now = std::max(d_now, time - 1));
        if (const auto event = d_listener.take(report))
            d_engine.observe(*event);
    }

    // Just before the reports of this time.
    void submit(Nanos time, Packet packet)
    {
        d_engine.advance(d_now = std::max(d_now, time - 1));
        d_engine.submit(std::move(packet));
    }

    bool has_delivered() const { return d_delivered; }

    void transmit(Burst burst) override
    {
        require(burst.time.start >= d_free_from, "bursts are in order and apart");
        d_free_from = burst.time.end + d_params.burst_gap;
        std::map<int, double> powers;
        for (BurstFrame& frame : burst.frames) {
            powers[frame.channel] = frame.power;
            const double snr = 1000 * frame.power;
            const Signal signal{frame.time, frame.channel, snr, snr};
            d_air.insert({frame.time.end, {this, {signal, true, std::move(frame.bytes), nullptr}}});
        }
        double total = 0;
        for (const auto& [channel, power] : powers)
            total += power;
        require(total <= 1 + 1e-5, "a burst keeps to P_max");
    }
    void deliver(Delivery delivery) override
    {
        require(delivery.bytes.size() <= max_packet_bytes, "no packet is oversize");
        d_delivered = true;
    }
    void report(const Outcome&) override {}
    void granted(const Transmission& transmission) override
    {
        require(transmission.time.end - transmission.time.start <= d_params.slot,
                "a transmission fits a slot");
    }

private:
    Nanos next_window_end() const
    {
        const SlotClock& clock = d_listener.view().clock;
        const Nanos end = clock.sensing_at(d_now).start + millisecond + window;
        return end > d_now ? end : end + d_params.slot;
    }

    const Params& d_params;
    Air& d_air;
    Listener d_listener;
    Engine d_engine;
    Nanos d_now = 0;
    Nanos d_free_from = 0;
    bool d_delivered = false;
};

void check_codec(const Bytes& bytes)
{
    peek_type(bytes);
    segment_payload_bytes(bytes);
    if (const std::optional<Frame> frame = parse_frame(bytes))
        require(parse_frame(encode_frame(*frame)).has_value(), "a parsed frame can be sent on");
}

class Conversation
{
public:
    Conversation(const Params& params, FuzzedDataProvider& input)
        : d_input(input), d_stations{{params, 1, d_air}, {params, 2, d_air}}
    {
        d_stations[0].submit(0, {2, 0, false, Bytes(2000, 1)});
        d_stations[1].submit(0, {1, 0, true, Bytes(10, 2)});
    }

    void run()
    {
        const bool undisturbed = d_input.remaining_bytes() == 0;
        for (int steps = 0; steps < 200; ++steps)
            step();
        require(!undisturbed || (d_stations[0].has_delivered() && d_stations[1].has_delivered()),
                "left alone, both nodes deliver");
    }

private:
    void step()
    {
        const Nanos timer = std::min(d_stations[0].next_time(), d_stations[1].next_time());
        if (d_air.empty() || timer < d_air.begin()->first) {
            d_now = std::max(d_now, timer);
            for (FuzzedNode& station : d_stations)
                station.run_until(d_now);
            return;
        }
        auto [sender, reception] = std::move(d_air.extract(d_air.begin()).mapped());
        require(reception.signal.time.end >= d_now, "no frame is sent into the past");
        d_now = reception.signal.time.end;
        if (meddle(reception)) {
            check_codec(reception.bytes);
            d_stations[sender == d_stations].take(d_now, reception);
        }
    }

    std::uint8_t byte() { return d_input.ConsumeIntegral<std::uint8_t>(); }

    // False if the frame is lost. An input that has run out gives 0, which leaves it alone.
    bool meddle(Reception& reception)
    {
        Bytes& bytes = reception.bytes;
        switch (byte() % 16) {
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
            d_stations[byte() % 2].submit(
                d_now, {static_cast<NodeId>(byte() % 4 - 1), byte(), false, Bytes(byte() * 40)});
            break;
        case 9:
            reception.signal.power = reception.signal.snr = d_input.ConsumeFloatingPoint<double>();
            break;
        default:
            break;
        }
        return true;
    }

    void replay_later(Reception reception)
    {
        const Nanos delay = byte() * millisecond;
        reception.signal.time = {reception.signal.time.start + delay, d_now + delay};
        d_air.insert({d_now + delay, {&d_stations[byte() % 2], std::move(reception)}});
    }

    FuzzedDataProvider& d_input;
    Air d_air;
    FuzzedNode d_stations[2];
    Nanos d_now = 0;
};

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    check_codec({data, data + size});

    static const Params usual =
        mac_params(parse_scenario("band: {data_channels: 2}", {{}, false, false}));
    FuzzedDataProvider input(data, size);
    Params params = usual;
    const auto choices = input.ConsumeIntegral<std::uint8_t>();
    params.ack = choices & 1 ? AckMode::packet : AckMode::block;
    params.radios = choices & 2 ? 2 : 1;
    if (choices >> 2 == 1)
        params.key = Key{};

    Conversation(params, input).run();
    return 0;
}
