#include "blocks/channel_stream.h"
#include "blocks/messages/radio_link.h"
#include "blocks/radio_block.h"
#include "scenario/profiles.h"
#include "scenario/settings_access.h"

#include <gnuradio/mcdmac/channelizer.h>

namespace gr::mcdmac {
namespace {

class ChannelizerBlock final : public channelizer, public RadioBlock, private ChannelSink
{
public:
    ChannelizerBlock(const Band& band, Nanos turnaround)
        : gr::block("channelizer", complex_streams(1),
                    complex_streams(1, ChannelLayout(band).vector_length())),
          d_layout(band), d_radio(band, turnaround, {this})
    {
        set_radios({&d_radio});
        // With less, two cores would take turns instead of working side by side. With more,
        // the items would no longer be in the cache when they are read.
        set_min_output_buffer(0, 3 * most_blocks);
        set_counters(d_radio.counters());
    }

    bool start() override
    {
        set_radios({&d_radio});
        return GuardedBlock::start();
    }

    int general_work(int /*outputs*/, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        d_out = static_cast<gr_complex*>(out[0]);
        d_blocks = 0;
        if (have_radios_ended() || !attempt([&] { read_radios(inputs, in); }))
            return WORK_DONE;
        set_counters(d_radio.counters());
        return d_blocks;
    }

private:
    void mark(int block, const pmt::pmt_t& key, const pmt::pmt_t& value = pmt::PMT_T)
    {
        add_item_tag(0, nitems_written(0) + block, key, value);
    }

    void restart(Nanos start, bool virtual_time) override
    {
        mark(d_blocks, tag::rx_time, time_to_pmt(start));
        if (virtual_time)
            mark(d_blocks, tag::virtual_time);
    }

    void take(const phy::ChannelBlock& block) override
    {
        if (block.damaged)
            mark(d_blocks, tag::damaged);
        if (block.mirrored_frames > 0)
            mark(d_blocks, tag::mirrored_frames, pmt::from_long(block.mirrored_frames));
        if (block.count < d_layout.block_samples)
            mark(d_blocks, tag::short_block, pmt::from_uint64(block.count));
        for (std::size_t stream = 0; stream < d_layout.streams; ++stream) {
            std::copy_n(block.streams[stream], block.count, d_out);
            d_out += d_layout.block_samples;
        }
        ++d_blocks;
    }

    void break_off() override
    {
        if (d_blocks > 0)
            mark(d_blocks - 1, tag::last_block);
    }

    ChannelLayout d_layout;
    TimedChannelizer d_radio;
    gr_complex* d_out = nullptr;
    int d_blocks = 0; // of this call
};

} // namespace

channelizer::sptr channelizer::make(const settings& settings, bool control_radio)
{
    const Scenario& scenario = scenario_of(settings);
    return gnuradio::make_block_sptr<ChannelizerBlock>(radio_band(scenario.band, control_radio),
                                                       mac_params(scenario).turnaround);
}

std::size_t channelizer::vector_length(const settings& settings, bool control_radio)
{
    return ChannelLayout(radio_band(scenario_of(settings).band, control_radio)).vector_length();
}

} // namespace gr::mcdmac
