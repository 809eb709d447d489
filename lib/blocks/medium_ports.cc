#include "blocks/medium_ports.h"

#include "blocks/messages/radio_link.h"
#include "scenario/profiles.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/sync_block.h>
#include <gnuradio/thread/thread.h>

namespace gr::mcdmac {
namespace {

gr::io_signature::sptr medium_streams(int count)
{
    return gr::io_signature::make(count, count, count * sizeof(gr_complex));
}

// Tries for five seconds to get a count other than 0. The runtime would put a block that returns 0
// to sleep for a quarter of a second, and the whole air with it.
template <typename Attempt>
auto wait_patiently(const Attempt& attempt)
{
    constexpr int attempts = 100;
    auto count = attempt();
    for (int tried = 1; count == 0U && tried < attempts; ++tried) {
        boost::this_thread::interruption_point();
        count = attempt();
    }
    return count;
}

class MediumInput : public gr::sync_block
{
public:
    MediumInput(SharedAir air, std::size_t port)
        : gr::sync_block("medium_input", medium_streams(1), medium_streams(0)),
          d_air(std::move(air)), d_port(port)
    {
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        const std::uint64_t first = nitems_read(0);
        get_tags_in_range(d_tags, 0, first, first + count, tag::length);
        for (const gr::tag_t& length : d_tags) {
            if (length.offset > first)
                count = std::min(count, static_cast<int>(length.offset - first));
            else if (d_begun_at != first)
                begin_burst(length);
        }
        return static_cast<int>(wait_patiently(
            [&] { return d_air->send(d_port, static_cast<const gr_complex*>(inputs[0]), count); }));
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

    SharedAir d_air;
    std::size_t d_port;
    std::vector<gr::tag_t> d_tags;
    std::optional<std::uint64_t> d_begun_at;
};

class MediumPromises : public gr::block
{
public:
    explicit MediumPromises(SharedAir air)
        : gr::block("medium_promises", medium_streams(0), medium_streams(0)), d_air(std::move(air))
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
        const std::optional<Promise> promise = promise_from_pmt(message);
        const std::optional<std::size_t> node =
            promise ? d_air->node_with(promise->node) : std::nullopt;
        if (!promise || !node) {
            if (!std::exchange(d_warned, true))
                d_logger->warn("ignored a message that is no promise from a node of the scenario");
            return;
        }
        if (promise->done_at != never)
            d_air->node_done(*node, promise->done_at);
        for (std::size_t radio = 0; radio < d_air->radios(); ++radio)
            d_air->promise(*node * d_air->radios() + radio, promise->bursts.at(radio),
                           promise->until);
    }

    SharedAir d_air;
    bool d_warned = false;
};

class MediumOutput : public gr::sync_block
{
public:
    MediumOutput(SharedAir air, std::size_t port, gr::block_sptr promises)
        : gr::sync_block("medium_output", medium_streams(0), medium_streams(1)),
          d_air(std::move(air)), d_port(port), d_promises(std::move(promises))
    {
        // With room for all that a promise allows, threads wake once a turnaround.
        const double turnaround_s = to_seconds(mac_params(d_air->scenario()).turnaround);
        const double samples = 2 * turnaround_s * d_air->tuning(port).sample_rate_hz;
        set_min_output_buffer(0, std::lround(std::clamp(samples, 16384.0, 1048576.0)));
    }

    // The runtime drops the tags that are on their way, so the air would wait for ever.
    bool start() override
    {
        if (++d_starts > 1 && d_port == 0 && !d_air->ended())
            d_logger->error("the Medium cannot go on after lock() or stop(): make a new flowgraph");
        return true;
    }

    int work(int count, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        if (d_starts > 1)
            return WORK_DONE;
        const std::optional<std::size_t> made = wait_patiently(
            [&] { return d_air->receive(d_port, static_cast<gr_complex*>(outputs[0]), count); });
        if (!made)
            return WORK_DONE;
        if (*made == 0 && d_port == 0)
            explain_wait();
        if (*made > 0 && nitems_written(0) == 0) {
            add_item_tag(0, 0, tag::rx_time, time_to_pmt(d_air->first_device_time(d_port)));
            add_item_tag(0, 0, tag::rx_rate,
                         pmt::from_double(d_air->tuning(d_port).sample_rate_hz));
            add_item_tag(0, 0, tag::rx_freq, pmt::from_double(d_air->tuning(d_port).center_hz));
            add_item_tag(0, 0, tag::virtual_time, pmt::PMT_T);
        }
        return static_cast<int>(*made);
    }

    bool stop() override
    {
        if (detail()->done()) {
            d_air->stop_receiving(d_port);
            d_promises->_post(pmt::mp("system"), pmt::cons(pmt::mp("done"), pmt::from_long(1)));
        }
        return true;
    }

private:
    void explain_wait()
    {
        const std::optional<mac::NodeId> id = d_air->mute_node();
        if (id && !std::exchange(d_warned, true))
            d_logger->warn("waiting for node {}: is its promise connected to the Medium?", *id);
    }

    SharedAir d_air;
    std::size_t d_port;
    gr::block_sptr d_promises;
    int d_starts = 0;
    bool d_warned = false;
};

} // namespace

gr::block_sptr make_medium_input(SharedAir air, std::size_t port)
{
    return gnuradio::make_block_sptr<MediumInput>(std::move(air), port);
}

gr::block_sptr make_medium_promises(SharedAir air)
{
    return gnuradio::make_block_sptr<MediumPromises>(std::move(air));
}

gr::block_sptr make_medium_output(SharedAir air, std::size_t port, gr::block_sptr promises)
{
    return gnuradio::make_block_sptr<MediumOutput>(std::move(air), port, std::move(promises));
}

} // namespace gr::mcdmac
