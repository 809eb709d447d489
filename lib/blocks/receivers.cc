#include "blocks/channel_stream.h"
#include "blocks/guarded_block.h"
#include "blocks/messages/radio_link.h"
#include "blocks/messages/report_batch.h"
#include "node/frame_receiver.h"
#include "node/sensing_receiver.h"
#include "scenario/settings_access.h"

#include <gnuradio/mcdmac/aggregate_receiver.h>
#include <gnuradio/mcdmac/ccc_receiver.h>
#include <gnuradio/mcdmac/energy_detector.h>

namespace gr::mcdmac {
namespace {

// Gives the Channelizer's stream to a receiver, and publishes its reports.
template <class Interface, class Reader>
class ReceiverBlock final : public Interface, public GuardedBlock
{
public:
    template <typename... Arguments>
    ReceiverBlock(const char* name, const Band& band, const Arguments&... arguments)
        : gr::block(name, complex_streams(1, ChannelLayout(band).vector_length()), no_streams()),
          d_layout(band), d_streams(d_layout.streams),
          d_reader(arguments...,
                   {[this](const ReportBatch& batch) { publish(batch); }, warning_log()})
    {
        if constexpr (std::is_same_v<Reader, AggregateReceiver>)
            add_input("own_bursts", [this](const pmt::pmt_t& message) {
                const Fields burst(message);
                d_reader.add_own_burst({burst.nanos("time_ns"), burst.nanos("end_ns")});
            });
        if constexpr (is_detector) {
            add_input("plan", [this](const pmt::pmt_t& message) {
                d_reader.follow(*read_opaque<ReceivePlan>(message));
            });
            add_input("gain_changed", [this](const pmt::pmt_t&) { d_reader.gain_changed(); });
            d_reader.watch_windows([this](Interval time, const sensing::SensedWindow& sensed) {
                if (is_heard(d_findings_port))
                    message_port_pub(d_findings_port, window_message(time, sensed));
            });
        }
        set_counters(d_reader.counters());
    }

    void forecast(int /*outputs*/, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int /*outputs*/, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star& /*out*/) override
    {
        drain_inputs(); // what was planned before these samples were made must be known
        const bool well = attempt([&] {
            read_items(static_cast<const gr_complex*>(in[0]), inputs[0]);
            d_reader.publish();
        });
        set_counters(d_reader.counters());
        consume_each(inputs[0]);
        return well ? 0 : WORK_DONE;
    }

private:
    static constexpr bool is_detector = std::is_same_v<Reader, SensingReceiver>;

    void feed_has_started() override
    {
        if constexpr (is_detector)
            d_reader.await_plans();
    }

    void read_items(const gr_complex* samples, int items)
    {
        const std::uint64_t first = nitems_read(0);
        get_tags_in_range(d_tags, 0, first, first + items);
        auto next_tag = d_tags.begin();
        for (int item = 0; item < items; ++item) {
            phy::ChannelBlock block{0, d_layout.block_samples, d_streams.data(), false};
            std::optional<Nanos> start;
            bool virtual_time = false;
            bool last = false;
            for (; next_tag != d_tags.end() && next_tag->offset == first + item; ++next_tag) {
                if (next_tag->key == tag::rx_time)
                    start = time_from_pmt(next_tag->value);
                else if (next_tag->key == tag::short_block)
                    block.count = std::min(block.count, pmt::to_uint64(next_tag->value));
                else if (next_tag->key == tag::mirrored_frames)
                    block.mirrored_frames = pmt::to_long(next_tag->value);
                virtual_time |= next_tag->key == tag::virtual_time;
                block.damaged |= next_tag->key == tag::damaged;
                last |= next_tag->key == tag::last_block;
            }
            for (const phy::Sample*& stream : d_streams)
                stream = std::exchange(samples, samples + d_layout.block_samples);
            if (item + 1 < items)
                phy::prefetch(samples, d_layout.vector_length());
            if (start)
                d_reader.restart(*start, virtual_time);
            block.first = d_reader.position();
            d_reader.take(block);
            if (last)
                d_reader.break_off();
        }
    }

    void publish(const ReportBatch& batch)
    {
        // All are made before any is sent, so that a subscriber's thread is woken once.
        std::vector<pmt::pmt_t> frames;
        if (is_heard(d_findings_port))
            for (const Report& report : batch.reports)
                if (const auto* frame = std::get_if<PhyFrame>(&report); frame && frame->intact)
                    frames.push_back(to_pmt(*frame));
        for (const pmt::pmt_t& frame : frames)
            message_port_pub(d_findings_port, frame);
        if (is_heard(d_reports_port))
            message_port_pub(d_reports_port, to_pmt(batch));
    }

    ChannelLayout d_layout;
    std::vector<const phy::Sample*> d_streams;
    Reader d_reader;
    std::vector<gr::tag_t> d_tags;
    pmt::pmt_t d_reports_port = add_output("reports");
    pmt::pmt_t d_findings_port = add_output(is_detector ? "windows" : "frames");
};

} // namespace

energy_detector::sptr energy_detector::make(const settings& settings, double window_s,
                                            bool look_ahead)
{
    sensing::DetectorSettings chosen = detector_settings(scenario_of(settings));
    chosen.window_s = window_s;
    chosen.look_ahead = look_ahead;
    return gnuradio::make_block_sptr<ReceiverBlock<energy_detector, SensingReceiver>>(
        "energy_detector", scenario_of(settings).band, scenario_of(settings), chosen);
}

ccc_receiver::sptr ccc_receiver::make(const settings& settings, bool control_radio)
{
    const Band band = band_with_ccc(scenario_of(settings).band, control_radio);
    return gnuradio::make_block_sptr<ReceiverBlock<ccc_receiver, CccReceiver>>("ccc_receiver", band,
                                                                               band, control_radio);
}

aggregate_receiver::sptr aggregate_receiver::make(const settings& settings)
{
    return gnuradio::make_block_sptr<ReceiverBlock<aggregate_receiver, AggregateReceiver>>(
        "aggregate_receiver", scenario_of(settings).band, scenario_of(settings).band);
}

} // namespace gr::mcdmac
