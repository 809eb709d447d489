#include "blocks/messages/engine_messages.h"
#include "blocks/messages/radio_link.h"
#include "blocks/transmitter_block.h"
#include "node/timed_channelizer.h"
#include "scenario/settings_access.h"

#include <gnuradio/mcdmac/aggregating_transmitter.h>
#include <gnuradio/mcdmac/ccc_transmitter.h>

namespace gr::mcdmac {

TransmitterBlock::TransmitterBlock(const Band& band,
                                   OutgoingBurst (*read_message)(const pmt::pmt_t&))
    : d_transmitter(band)
{
    // Each piece wakes the sink, and the runtime asks for half the buffer at most.
    constexpr long buffer_samples = 1 << 17;
    set_min_output_buffer(0, buffer_samples);
    add_input("bursts", [this, read_message](const pmt::pmt_t& message) {
        d_transmitter.enqueue(read_message(message));
    });
    set_counters(d_transmitter.counters());
}

int TransmitterBlock::general_work(int outputs, gr_vector_int& /*inputs*/,
                                   gr_vector_const_void_star& /*in*/, gr_vector_void_star& out)
{
    // A long burst's first piece is short, so that it is soon on its way.
    constexpr std::size_t first_piece = 8192;
    std::size_t produced = 0;
    const bool well = attempt([&] {
        if (const std::optional<Transmitter::BurstStart> begun = d_transmitter.begin_next()) {
            if (begun->time)
                add_item_tag(0, nitems_written(0), tag::tx_time, time_to_pmt(*begun->time));
            add_item_tag(0, nitems_written(0), tag::length, pmt::from_long(begun->samples));
            if (begun->samples > 2 * first_piece)
                outputs = std::min<int>(outputs, first_piece);
        }
        produced = d_transmitter.render(static_cast<gr_complex*>(out[0]), outputs);
    });
    set_counters(d_transmitter.counters());
    return well ? static_cast<int>(produced) : WORK_DONE;
}

namespace {

class NodeTransmitterBlock final : public TransmitterBlock
{
public:
    explicit NodeTransmitterBlock(const Band& band)
        : gr::block("node_transmitter", no_streams(), complex_streams(1)),
          TransmitterBlock(
              band, [](const pmt::pmt_t& message) { return *read_opaque<OutgoingBurst>(message); })
    {
    }
};

class CccTransmitterBlock final : public ccc_transmitter, public TransmitterBlock
{
public:
    explicit CccTransmitterBlock(const Band& band)
        : gr::block("ccc_transmitter", no_streams(), complex_streams(1)),
          TransmitterBlock(band, read_burst)
    {
        add_input("pdus", [this](const pmt::pmt_t& message) {
            Pdu pdu = read_pdu(message);
            d_transmitter.enqueue(
                {requested_time(pdu.metadata), {{control_channel, 0, 1, std::move(pdu.bytes)}}});
        });
    }
};

class AggregatingTransmitterBlock final : public aggregating_transmitter, public TransmitterBlock
{
public:
    explicit AggregatingTransmitterBlock(const Band& band)
        : gr::block("aggregating_transmitter", no_streams(), complex_streams(1)),
          TransmitterBlock(band, read_burst)
    {
        const int data_channels = static_cast<int>(band.data_hz.size());
        add_input("allocation", [this, data_channels](const pmt::pmt_t& message) {
            d_allocation = read_allocation(message, data_channels);
            send_waiting();
        });
        add_input("pdus", [this](const pmt::pmt_t& message) { accept(read_pdu(message)); });
    }

private:
    void accept(Pdu pdu)
    {
        constexpr std::size_t most_bytes = 1 << 16;
        if (pdu.bytes.empty() || pdu.bytes.size() > most_bytes)
            throw std::invalid_argument("a PDU must hold from 1 to 65536 bytes");
        if (d_waiting.size() >= Transmitter::most_queued)
            return d_transmitter.count_dropped();
        d_waiting.emplace_back(requested_time(pdu.metadata), std::move(pdu.bytes));
        send_waiting();
    }

    void send_waiting()
    {
        while (!d_allocation.empty() && !d_waiting.empty()) {
            const auto [time, bytes] = std::move(d_waiting.front());
            d_waiting.pop_front();
            d_transmitter.enqueue({time, spread_over(d_allocation, bytes)});
        }
    }

    std::vector<mac::GrantedChannel> d_allocation;
    std::deque<std::pair<std::optional<Nanos>, Bytes>> d_waiting;
};

} // namespace

std::shared_ptr<TransmitterBlock> make_node_transmitter(const Band& band)
{
    return gnuradio::make_block_sptr<NodeTransmitterBlock>(band);
}

ccc_transmitter::sptr ccc_transmitter::make(const settings& settings, bool control_radio)
{
    return gnuradio::make_block_sptr<CccTransmitterBlock>(
        band_with_ccc(scenario_of(settings).band, control_radio));
}

aggregating_transmitter::sptr aggregating_transmitter::make(const settings& settings)
{
    return gnuradio::make_block_sptr<AggregatingTransmitterBlock>(scenario_of(settings).band);
}

} // namespace gr::mcdmac
