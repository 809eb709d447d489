#include "blocks/guarded_block.h"
#include "blocks/medium_parts.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/radio_link.h"
#include "blocks/waiting.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/sync_block.h>

namespace gr::mcdmac {
namespace {

// A radio's bursts, or the unbroken stream of a link or a primary user.
class MediumInput : public gr::sync_block
{
public:
    MediumInput(AirPointer air, std::size_t port)
        : gr::sync_block("medium_input", complex_streams(1), no_streams()), d_air(std::move(air)),
          d_port(port)
    {
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        const std::uint64_t first = nitems_read(0);
        if (d_port < d_air->ports())
            get_tags_in_range(d_tags, 0, first, first + count, tag::length);
        for (const gr::tag_t& length : d_tags) {
            if (length.offset > first)
                count = std::min(count, static_cast<int>(length.offset - first));
            else if (d_begun_at != first)
                begin_burst(length);
        }
        return wait_patiently(
            [&] { return d_air->send(d_port, static_cast<const gr_complex*>(inputs[0]), count); });
    }

    bool stop() override
    {
        if (detail()->done())
            d_air->stop_sending(d_port);
        return true;
    }

private:
    void begin_burst(const gr::tag_t& length)
    {
        d_begun_at = length.offset;
        std::vector<gr::tag_t> times;
        get_tags_in_range(times, 0, length.offset, length.offset + 1, tag::tx_time);
        try {
            d_air->begin_burst(d_port, time_from_pmt(times.at(0).value),
                               std::max(0L, pmt::to_long(length.value)));
        } catch (const std::exception&) {
            d_logger->warn("dropped a burst: it needs a tx_time tag, and a long as its packet_len");
        }
    }

    AirPointer d_air;
    std::size_t d_port;
    std::vector<gr::tag_t> d_tags;
    std::optional<std::uint64_t> d_begun_at;
};

class MediumPromises : public gr::block
{
public:
    explicit MediumPromises(AirPointer air)
        : gr::block("medium_promises", no_streams(), no_streams()), d_air(std::move(air))
    {
        message_port_register_in(pmt::mp("promise"));
        set_msg_handler(pmt::mp("promise"), [this](const pmt::pmt_t& message) { take(message); });
        // The runtime would end this block as soon as any one node has ended.
        set_msg_handler(pmt::mp("system"), [this](const pmt::pmt_t& message) {
            if (d_air->ended())
                system_handler(message);
        });
    }

private:
    void take(const pmt::pmt_t& message)
    {
        const auto promise = find_opaque<Promise>(message);
        const auto node = promise ? d_air->node_with(promise->node) : std::nullopt;
        if (!node) {
            if (!std::exchange(d_warned, true))
                d_logger->warn("ignored a message that is no promise from a node of the scenario{}",
                               promise ? fmt::format(": add node {} to the Settings", promise->node)
                                       : "");
            return;
        }
        if (promise->part == Promise::Part::failed)
            d_air->end_now();
        if (promise->part == Promise::Part::streaming)
            d_air->await_node(*node);
        if (promise->done_at != never)
            d_air->node_done(*node, promise->done_at);
        for (std::size_t radio = 0; radio < d_air->radios(); ++radio)
            d_air->promise(*node * d_air->radios() + radio, promise->bursts.at(radio),
                           promise->until);
    }

    AirPointer d_air;
    bool d_warned = false;
};

} // namespace

gr::block_sptr make_medium_input(AirPointer air, std::size_t port)
{
    return gnuradio::make_block_sptr<MediumInput>(std::move(air), port);
}

gr::block_sptr make_medium_promises(AirPointer air)
{
    return gnuradio::make_block_sptr<MediumPromises>(std::move(air));
}

} // namespace gr::mcdmac
