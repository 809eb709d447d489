#include "blocks/medium_air.h"

#include "blocks/guarded_block.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/radio_link.h"
#include "common/input_error.h"
#include "scenario/profiles.h"
#include "scenario/settings_access.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/sync_block.h>
#include <gnuradio/thread/thread.h>

namespace gr::mcdmac {
namespace {

using AirPointer = std::shared_ptr<air::VirtualAir>;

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
    MediumInput(AirPointer air, std::size_t port)
        : gr::sync_block("medium_input", complex_streams(1), no_streams()), d_air(std::move(air)),
          d_port(port)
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
                d_logger->warn("ignored a message that is no promise from a node of the scenario");
            return;
        }
        if (promise->done_at != never)
            d_air->node_done(*node, promise->done_at);
        for (std::size_t radio = 0; radio < d_air->radios(); ++radio)
            d_air->promise(*node * d_air->radios() + radio, promise->bursts.at(radio),
                           promise->until);
    }

    AirPointer d_air;
    bool d_warned = false;
};

class MediumOutput : public gr::sync_block
{
public:
    MediumOutput(AirPointer air, std::size_t port, gr::block_sptr promises)
        : gr::sync_block("medium_output", no_streams(), complex_streams(1)), d_air(std::move(air)),
          d_port(port), d_promises(std::move(promises))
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

    AirPointer d_air;
    std::size_t d_port;
    gr::block_sptr d_promises;
    int d_starts = 0;
    bool d_warned = false;
};

// Its parts are joined by the air that they share and not by streams. So a node can be wired to it
// in a loop, and the flowgraph still has no cycle.
class MediumBlock : public medium
{
public:
    explicit MediumBlock(const AirPointer& air)
        : gr::hier_block2("medium", complex_streams(air->ports()), complex_streams(air->ports())),
          d_air(air)
    {
        if (const std::string warning = air::noise_warning(air->scenario()); !warning.empty())
            d_logger->warn("{}", warning);
        const gr::block_sptr promises = gnuradio::make_block_sptr<MediumPromises>(air);
        message_port_register_hier_in(pmt::mp("promise"));
        // A message edge keeps its blocks, so with self() the Medium would own itself for ever.
        msg_connect(gr::basic_block_sptr(gr::basic_block_sptr(), this), "promise", promises,
                    "promise");
        for (int port = 0; port < static_cast<int>(air->ports()); ++port) {
            connect(self(), port, gnuradio::make_block_sptr<MediumInput>(air, port), 0);
            connect(gnuradio::make_block_sptr<MediumOutput>(air, port, promises), 0, self(), port);
        }
    }

    void set_position(int id, double x_m, double y_m) override
    {
        const std::optional<std::size_t> node = d_air->node_with(id);
        if (!node)
            throw InputError("the Medium's scenario has no node " + std::to_string(id));
        if (!std::isfinite(x_m) || !std::isfinite(y_m))
            throw InputError("a position must be two finite numbers of metres");
        d_air->move(*node, {x_m, y_m});
    }

    void set_primary_busy(double share) override
    {
        if (!(share >= 0 && share <= 1))
            throw InputError("the primary users' busy share must be from 0 to 1");
        d_air->set_primary_busy(share);
    }

    double elapsed_s() const override { return to_seconds(d_air->elapsed()); }

    const air::VirtualAir& virtual_air() const { return *d_air; }

private:
    AirPointer d_air;
};

} // namespace

medium::sptr medium::make(const settings& settings)
{
    return gnuradio::make_block_sptr<MediumBlock>(
        std::make_shared<air::VirtualAir>(scenario_of(settings)));
}

const air::VirtualAir& air_of(const medium& block)
{
    return dynamic_cast<const MediumBlock&>(block).virtual_air();
}

} // namespace gr::mcdmac
