#include "blocks/guarded_block.h"
#include "blocks/medium_parts.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/radio_link.h"
#include "blocks/waiting.h"
#include "scenario/profiles.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/sync_block.h>

#include <atomic>

namespace gr::mcdmac {
namespace {

// With room for all that a promise allows, threads wake once a turnaround.
long roomy_buffer(const air::VirtualAir& air, std::size_t port)
{
    const double turnaround_s = to_seconds(mac_params(air.scenario()).turnaround);
    const double samples = 2 * turnaround_s * air.tuning(port).sample_rate_hz;
    return std::lround(std::clamp(samples, 16384.0, 1048576.0));
}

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

} // namespace

std::vector<gr::block_sptr> make_medium_outputs(const AirPointer& air,
                                                const gr::block_sptr& promises)
{
    const auto told = std::make_shared<std::atomic<bool>>(false);
    std::vector<gr::block_sptr> outputs;
    outputs.reserve(air->ports() + air->links());
    for (std::size_t port = 0; port < air->ports(); ++port)
        outputs.push_back(gnuradio::make_block_sptr<MediumOutput>(air, port, promises, told));
    for (std::size_t link = 0; link < air->links(); ++link)
        outputs.push_back(gnuradio::make_block_sptr<MediumLinkOutput>(air, link));
    return outputs;
}

} // namespace gr::mcdmac
