#include "blocks/burst_source.h"
#include "blocks/channel_stream.h"
#include "blocks/messages/allocation_message.h"
#include "mac/link/segmentation.h"

#include <gnuradio/mcdmac/aggregating_transmitter.h>
#include <gnuradio/mcdmac/ccc_transmitter.h>

namespace gr::mcdmac {
namespace {

class CccTransmitter final : public ccc_transmitter, public BurstSource
{
public:
    explicit CccTransmitter(const Band& band)
        : gr::block("ccc_transmitter", no_streams(), complex_streams(1)), BurstSource(band)
    {
        add_input("pdus", [this](const pmt::pmt_t& message) {
            Pdu pdu = read_pdu(message);
            enqueue(requested_time(pdu.metadata), {{control_channel, 0, 1, std::move(pdu.bytes)}});
        });
    }
};

// Consecutive pieces on ascending channels, so sized that all channels end at about the same time.
std::vector<phy::OutgoingFrame> spread_over(const std::vector<mac::GrantedChannel>& channels,
                                            const Bytes& bytes)
{
    std::vector<std::size_t> bits{0}; // of a symbol on all channels before each
    for (const mac::GrantedChannel& channel : channels)
        bits.push_back(bits.back() + phy::rates.at(channel.mcs).bits_per_symbol);
    const auto room = [&](std::size_t index, Nanos, std::size_t offset) {
        return std::min<std::size_t>(bytes.size() * bits[index + 1] / bits.back() - offset,
                                     phy::max_frame_bytes);
    };
    const auto no_airtime = [](std::size_t, std::size_t) { return 0; }; // fills channels in turn
    std::vector<phy::OutgoingFrame> frames;
    for (const auto& placed : mac::cut_over_channels({{0, {0, bytes.size()}}}, channels.size(), 0,
                                                     bytes.size(), room, no_airtime)) {
        const auto [channel, mcs, power] = channels[placed.granted];
        const auto [start, end] = placed.fragment.range;
        frames.push_back({channel, mcs, power, {bytes.data() + start, bytes.data() + end}});
    }
    return frames;
}

class AggregatingTransmitter final : public aggregating_transmitter, public BurstSource
{
public:
    explicit AggregatingTransmitter(const Band& band)
        : gr::block("aggregating_transmitter", no_streams(), complex_streams(1)), BurstSource(band)
    {
        const int data_channels = static_cast<int>(band.data_hz.size());
        add_input("allocation", [this, data_channels](const pmt::pmt_t& message) {
            d_allocation = read_allocation(message, data_channels);
            send_waiting();
        });
        add_input("pdus", [this](const pmt::pmt_t& message) { accept(read_pdu(message)); });
    }

private:
    static constexpr std::size_t most_pdu_bytes = 1 << 16;

    void accept(Pdu pdu)
    {
        if (pdu.bytes.empty() || pdu.bytes.size() > most_pdu_bytes)
            throw std::invalid_argument("a PDU must hold from 1 to 65536 bytes");
        if (d_waiting.size() >= most_queued_bursts)
            return count("dropped_bursts");
        d_waiting.emplace_back(requested_time(pdu.metadata), std::move(pdu.bytes));
        send_waiting();
    }

    void send_waiting()
    {
        while (!d_allocation.empty() && !d_waiting.empty()) {
            const auto [time, bytes] = std::move(d_waiting.front());
            d_waiting.pop_front();
            enqueue(time, spread_over(d_allocation, bytes));
        }
    }

    std::vector<mac::GrantedChannel> d_allocation;
    std::deque<std::pair<std::optional<Nanos>, Bytes>> d_waiting;
};

} // namespace

ccc_transmitter::sptr ccc_transmitter::make(const settings& settings, bool control_radio)
{
    return gnuradio::make_block_sptr<CccTransmitter>(radio_band_with_ccc(settings, control_radio));
}

aggregating_transmitter::sptr aggregating_transmitter::make(const settings& settings)
{
    return gnuradio::make_block_sptr<AggregatingTransmitter>(radio_band(settings, false));
}

} // namespace gr::mcdmac
