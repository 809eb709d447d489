#include "phy/bank/channelizer.h"

#include "blocks/channel_stream.h"
#include "blocks/guests.h"
#include "blocks/messages/radio_link.h"
#include "scenario/profiles.h"
#include "scenario/settings_access.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/mcdmac/channelizer.h>

namespace gr::mcdmac {
namespace {

class ChannelizerBlock final : public channelizer, public GuardedBlock
{
public:
    ChannelizerBlock(const Band& band, Nanos turnaround, std::vector<Guest> guests)
        : gr::block(
              "channelizer", complex_streams(1),
              gr::io_signature::make(guests.empty() ? 1 : 0, 1,
                                     sizeof(gr_complex) * ChannelLayout(band).vector_length())),
          d_rate_hz(band.sample_rate_hz), d_layout(band), d_bank(band),
          d_wide_block(phy::require_plan(band).wide(static_cast<int>(d_layout.block_samples))),
          d_batch(std::lround(to_seconds(turnaround) * batch_share * d_rate_hz)),
          d_guests(std::move(guests))
    {
        set_tag_propagation_policy(TPP_DONT);
        d_bank.set_asker([this](const phy::ChannelBlock& block) { return demand(block); });
        ask_for_long_input_buffer();
        set_max_noutput_items(most_blocks);
        // With less, two cores would take turns instead of working side by side.
        set_min_output_buffer(0, 8 * most_blocks);
        set_counters({{"samples", 0},
                      {"stream_breaks", 0},
                      {"clipped_samples", 0},
                      {"invalid_samples", 0},
                      {"blanked_samples", 0}});
    }

    // Every call wakes other threads, so on a radio small packets are left to add up.
    void forecast(int /*outputs*/, gr_vector_int& required) override
    {
        const gr::buffer_reader_sptr input = detail()->input(0);
        const long batch = d_virtual_time || d_samples == 0 ? 1 : d_batch;
        required[0] = input->done()
                          ? 0
                          : std::clamp<long>(batch, 1, input->max_possible_items_available() / 2);
    }

    int general_work(int outputs, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        d_out = out.empty() ? nullptr : static_cast<gr_complex*>(out[0]);
        d_blocks = 0;
        const long room = (d_out ? outputs : most_blocks) * d_wide_block;
        const auto usable = static_cast<int>(std::min<long>(inputs[0], room));
        const bool well = !d_flushed && attempt([&] {
            usable > 0 ? split(static_cast<const gr_complex*>(in[0]), usable) : flush_if_ended();
            publish_guests();
        });
        return !well ? WORK_DONE : d_out ? d_blocks : 0;
    }

    bool start() override
    {
        d_flushed = false;
        // The scheduler would give a block without outputs no less than a whole multiple.
        if (detail()->sink_p()) {
            set_relative_rate(1, 1);
            set_output_multiple(1);
        }
        return GuardedBlock::start();
    }

    bool stop() override
    {
        // Nor does it call such a block at the end of its input.
        if (detail()->done() && detail()->sink_p() && !d_flushed)
            attempt([&] {
                d_blocks = 0;
                flush_if_ended();
                publish_guests();
            });
        if (detail()->done())
            for (const Guest& guest : d_guests)
                guest->ask_to_end();
        ask_for_long_input_buffer();
        return GuardedBlock::stop();
    }

private:
    static constexpr int most_blocks = 32;         // in one call
    static constexpr double batch_share = 1.0 / 5; // of a turnaround
    static constexpr double rate_tolerance = 1e-6;

    void ask_for_long_input_buffer()
    {
        set_relative_rate(1, d_wide_block);
        set_output_multiple(most_blocks);
    }

    void publish_guests()
    {
        if (d_blocks > 0)
            for (const Guest& guest : d_guests)
                guest->publish();
    }

    void split(const gr_complex* samples, int available)
    {
        const std::uint64_t first = nitems_read(0);
        std::uint64_t end = first + available;
        get_tags_in_range(d_tags, 0, first, end);
        for (const gr::tag_t& found : d_tags) {
            if (found.key == tag::rx_rate)
                check_rate(found.value);
            else if (found.key == tag::virtual_time && d_samples == 0)
                d_virtual_time = true;
            else if (found.key == tag::rx_time && found.offset == first)
                follow(found.value);
            else if (found.key == tag::rx_time)
                end = std::min(end, found.offset);
        }
        d_bank.push(samples, end - first, d_sink);
        d_samples += static_cast<std::int64_t>(end - first);
        d_since_start += static_cast<std::int64_t>(end - first);
        consume_each(static_cast<int>(end - first));
        set_counters({{"samples", d_samples},
                      {"clipped_samples", d_bank.counters().clipped_samples},
                      {"invalid_samples", d_bank.counters().invalid_samples},
                      {"blanked_samples", d_bank.counters().blanked_samples}});
    }

    void check_rate(const pmt::pmt_t& value)
    {
        if (!pmt::is_real(value) && !pmt::is_integer(value))
            return count("malformed_tags");
        const double rate_hz = pmt::to_double(value);
        if (!(std::abs(rate_hz / d_rate_hz - 1) <= rate_tolerance))
            throw std::runtime_error(
                fmt::format("the radio runs at {:.0f} samples/s, but the settings need {:.0f}: "
                            "choose a band.sample_rate_hz that it can make exactly",
                            rate_hz, d_rate_hz));
    }

    void follow(const pmt::pmt_t& rx_time)
    {
        Nanos time = 0;
        try {
            time = time_from_pmt(rx_time);
        } catch (const std::logic_error&) {
            return count("malformed_tags");
        }
        if (d_samples > 0) {
            const Nanos expected = d_start + duration_of(d_since_start, d_rate_hz);
            if (2 * std::abs(time - expected) < duration_of(1, d_rate_hz))
                return;
            count("stream_breaks");
            d_bank.reset();
        }
        d_start = time;
        d_since_start = 0;
    }

    void flush_if_ended()
    {
        const gr::buffer_reader_sptr input = detail()->input(0);
        if (!input->done() || input->items_available() > 0)
            return;
        d_bank.flush(d_sink);
        d_flushed = true;
        // Should the flowgraph be run again, time carries on.
        d_start += duration_of(std::exchange(d_since_start, 0), d_rate_hz);
        for (const Guest& guest : d_guests)
            guest->break_off();
        if (d_out && d_blocks > 0)
            add_item_tag(0, nitems_written(0) + d_blocks - 1, tag::last_block, pmt::PMT_T);
    }

    phy::Demand demand(const phy::ChannelBlock& block) const
    {
        if (d_out || block.first == 0)
            return phy::Demand::all;
        phy::Demand most = phy::Demand::none;
        for (const Guest& guest : d_guests)
            most = std::max(most, guest->demand(block));
        return most;
    }

    void emit(const phy::ChannelBlock& block)
    {
        for (const Guest& guest : d_guests) {
            if (block.first == 0)
                guest->restart(d_start, d_virtual_time);
            guest->take(block);
        }
        if (d_out)
            put_out(block, nitems_written(0) + d_blocks);
        ++d_blocks;
    }

    void put_out(const phy::ChannelBlock& block, std::uint64_t item)
    {
        if (block.first == 0)
            add_item_tag(0, item, tag::rx_time, time_to_pmt(d_start));
        if (item == 0 && d_virtual_time)
            add_item_tag(0, item, tag::virtual_time, pmt::PMT_T);
        if (block.damaged)
            add_item_tag(0, item, tag::damaged, pmt::PMT_T);
        if (block.count < d_layout.block_samples)
            add_item_tag(0, item, tag::short_block, pmt::from_uint64(block.count));
        for (std::size_t stream = 0; stream < d_layout.streams; ++stream) {
            std::copy_n(block.streams[stream], block.count, d_out);
            d_out += d_layout.block_samples;
        }
    }

    double d_rate_hz;
    ChannelLayout d_layout;
    phy::Channelizer d_bank;
    phy::Channelizer::Sink d_sink = [this](const phy::ChannelBlock& block) { emit(block); };
    long d_wide_block;
    long d_batch;
    std::vector<Guest> d_guests;

    Nanos d_start = 0;
    std::int64_t d_since_start = 0;
    std::int64_t d_samples = 0;
    bool d_virtual_time = false;
    bool d_flushed = false;
    std::vector<gr::tag_t> d_tags;
    gr_complex* d_out = nullptr;
    int d_blocks = 0; // of this call
};

} // namespace

channelizer::sptr channelizer::make(const settings& settings, bool control_radio)
{
    return gnuradio::make_block_sptr<ChannelizerBlock>(radio_band(settings, control_radio),
                                                       mac_params(scenario_of(settings)).turnaround,
                                                       std::vector<Guest>());
}

channelizer::sptr make_host_channelizer(const settings& settings, std::vector<Guest> guests)
{
    const Scenario& scenario = scenario_of(settings);
    return gnuradio::make_block_sptr<ChannelizerBlock>(
        scenario.band, mac_params(scenario).turnaround, std::move(guests));
}

std::size_t channelizer::vector_length(const settings& settings, bool control_radio)
{
    return ChannelLayout(radio_band(settings, control_radio)).vector_length();
}

} // namespace gr::mcdmac
