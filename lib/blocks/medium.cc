#include "blocks/medium_air.h"

#include "blocks/guarded_block.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/radio_link.h"
#include "blocks/waiting.h"
#include "common/input_error.h"
#include "scenario/profiles.h"
#include "scenario/settings_access.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/sync_block.h>

#include <atomic>

namespace gr::mcdmac {
namespace {

using AirPointer = std::shared_ptr<air::VirtualAir>;

// With room for all that a promise allows, threads wake once a turnaround.
long roomy_buffer(const air::VirtualAir& air, std::size_t port)
{
    const double turnaround_s = to_seconds(mac_params(air.scenario()).turnaround);
    const double samples = 2 * turnaround_s * air.tuning(port).sample_rate_hz;
    return std::lround(std::clamp(samples, 16384.0, 1048576.0));
}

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

class MediumLinkOutput : public gr::sync_block
{
public:
    MediumLinkOutput(AirPointer air, std::size_t link)
        : gr::sync_block("medium_link", no_streams(), complex_streams(1)), d_air(std::move(air)),
          d_link(link)
    {
        set_min_output_buffer(0, roomy_buffer(*d_air, 0));
    }

    int work(int count, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        return wait_patiently(
            [&] { return d_air->tap(d_link, static_cast<gr_complex*>(outputs[0]), count); });
    }

    bool stop() override
    {
        d_air->stop_tapping(d_link);
        return true;
    }

private:
    AirPointer d_air;
    std::size_t d_link;
};

pmt::pmt_t air_status_message(const air::VirtualAir& air, Nanos time)
{
    std::vector<sim::ChannelUse> uses = air.channel_use(time);
    uses.resize(air.scenario().band.data_hz.size()); // without the control channels
    const auto seconds = [&](Nanos sim::ChannelUse::*figure) {
        std::vector<double> each(uses.size());
        std::transform(uses.begin(), uses.end(), each.begin(),
                       [&](const sim::ChannelUse& use) { return to_seconds(use.*figure); });
        return pmt::init_f64vector(each.size(), each);
    };
    return Dictionary()
        .put("longest_overlap_s", seconds(&sim::ChannelUse::longest_overlap))
        .put("primary_overlap_s", seconds(&sim::ChannelUse::primary_overlap))
        .put("primary_busy_s", seconds(&sim::ChannelUse::primary_busy))
        .put("airtime_s", seconds(&sim::ChannelUse::airtime))
        .real("elapsed_s", to_seconds(time))
        .message();
}

class MediumOutput : public gr::sync_block
{
public:
    // Whichever output first finds the air standing still says why, for all of them.
    using Told = std::shared_ptr<std::atomic<bool>>;

    MediumOutput(AirPointer air, std::size_t port, gr::block_sptr promises, Told told)
        : gr::sync_block("medium_output", no_streams(), complex_streams(1)), d_air(std::move(air)),
          d_port(port), d_promises(std::move(promises)), d_told(std::move(told))
    {
        set_min_output_buffer(0, roomy_buffer(*d_air, port));
        message_port_register_out(d_status_port);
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
        const Nanos before = d_air->elapsed();
        const int made = wait_patiently(
            [&] { return d_air->receive(d_port, static_cast<gr_complex*>(outputs[0]), count); });
        publish_status();
        if (made == 0 && d_air->elapsed() == before && !d_told->exchange(true))
            d_logger->warn("the air stands still: {}", d_air->hold_up());
        if (made > 0 && nitems_written(0) == 0) {
            add_item_tag(0, 0, tag::rx_time, time_to_pmt(d_air->first_device_time(d_port)));
            add_item_tag(0, 0, tag::rx_rate,
                         pmt::from_double(d_air->tuning(d_port).sample_rate_hz));
            add_item_tag(0, 0, tag::rx_freq, pmt::from_double(d_air->tuning(d_port).center_hz));
            add_item_tag(0, 0, tag::virtual_time, pmt::PMT_T);
        }
        return made;
    }

    bool stop() override
    {
        if (detail()->done()) {
            if (const std::string cause = d_air->failure(); d_port == 0 && !cause.empty())
                d_logger->error("the air has ended: {}", cause);
            d_air->stop_receiving(d_port);
            d_promises->_post(pmt::mp("system"), pmt::cons(pmt::mp("done"), pmt::from_long(1)));
        }
        return true;
    }

private:
    void publish_status()
    {
        if (!pmt::is_pair(message_subscribers(d_status_port)))
            return;
        for (const Nanos now = d_air->elapsed_at(d_port); d_status_due <= now;
             d_status_due += status_period)
            message_port_pub(d_status_port, air_status_message(*d_air, d_status_due));
    }

    static constexpr Nanos status_period = 5 * millisecond;

    AirPointer d_air;
    std::size_t d_port;
    gr::block_sptr d_promises;
    Told d_told;
    int d_starts = 0;
    pmt::pmt_t d_status_port = pmt::intern("status");
    Nanos d_status_due = status_period;
};

// Its parts are joined by the air that they share and not by streams. So a node can be wired to it
// in a loop, and the flowgraph still has no cycle.
class MediumBlock : public medium
{
public:
    explicit MediumBlock(const AirPointer& air)
        : gr::hier_block2("medium", complex_streams(air->inputs()),
                          complex_streams(air->ports() + air->links())),
          d_air(air)
    {
        if (const std::string warning = air::noise_warning(air->scenario()); !warning.empty())
            d_logger->warn("{}", warning);
        const gr::block_sptr promises = gnuradio::make_block_sptr<MediumPromises>(air);
        message_port_register_hier_in(pmt::mp("promise"));
        // A message edge keeps its blocks, so with self() the Medium would own itself for ever.
        const gr::basic_block_sptr outside(gr::basic_block_sptr(), this);
        msg_connect(outside, "promise", promises, "promise");
        message_port_register_hier_out(pmt::mp("status"));
        for (int input = 0; input < static_cast<int>(air->inputs()); ++input)
            connect(self(), input, gnuradio::make_block_sptr<MediumInput>(air, input), 0);
        const auto told = std::make_shared<std::atomic<bool>>(false);
        const auto ports = static_cast<int>(air->ports());
        for (int port = 0; port < ports; ++port) {
            const auto output = gnuradio::make_block_sptr<MediumOutput>(air, port, promises, told);
            connect(output, 0, self(), port);
            if (port == 0)
                msg_connect(output, "status", outside, "status");
        }
        for (int link = 0; link < static_cast<int>(air->links()); ++link)
            connect(gnuradio::make_block_sptr<MediumLinkOutput>(air, link), 0, self(),
                    ports + link);
    }

    void set_position(int id, double x_m, double y_m) override
    {
        const std::optional<std::size_t> node = d_air->node_with(id);
        if (!node)
            throw InputError("the Medium's scenario has no node " + std::to_string(id));
        d_air->move(*node, {x_m, y_m});
    }

    void set_primary_position(int user, double x_m, double y_m) override
    {
        if (user < 0 || d_air->ports() + d_air->links() + user >= d_air->inputs())
            throw InputError("the Medium has no streamed primary user " + std::to_string(user));
        d_air->move_primary_user(user, {x_m, y_m});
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

medium::sptr medium::make(const settings& settings, const std::vector<std::pair<int, int>>& links,
                          const std::vector<std::array<double, 2>>& primary_users_m)
{
    return gnuradio::make_block_sptr<MediumBlock>(std::make_shared<air::VirtualAir>(
        scenario_of(settings), air::Patches{links, primary_users_m}));
}

const air::VirtualAir& air_of(const medium& block)
{
    return dynamic_cast<const MediumBlock&>(block).virtual_air();
}

} // namespace gr::mcdmac
