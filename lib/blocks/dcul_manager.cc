#include "blocks/addressing.h"
#include "blocks/guarded_block.h"
#include "blocks/messages/event_batch.h"
#include "blocks/messages/report_merger.h"
#include "blocks/shared_run.h"
#include "common/random.h"
#include "mac/listener.h"
#include "scenario/profiles.h"
#include "scenario/settings_access.h"

#include <gnuradio/mcdmac/dcul_manager.h>

#include <unistd.h>

#include <system_error>

namespace gr::mcdmac {
namespace {

mac::Identity identity_of(mac::NodeId id, std::uint64_t seed, bool virtual_time)
{
    Random random = Random(seed).fork(id);
    std::array<std::uint64_t, 2> draws{random.bits(), random.bits()};
    if (!virtual_time && getentropy(draws.data(), sizeof draws) != 0)
        throw std::system_error(errno, std::generic_category(), "no entropy for a session");
    return {id, draws[0], draws[1]};
}

bool same_entry(const mac::DculEntry& left, const mac::DculEntry& right)
{
    return left.primary_user == right.primary_user && left.neighbour == right.neighbour &&
           left.interference == right.interference && left.max_power == right.max_power;
}

class DculManager final : public dcul_manager, public GuardedBlock
{
public:
    DculManager(const Scenario& scenario, int id, std::shared_ptr<SensingPlan> plan)
        : gr::block("dcul_manager", no_streams(), no_streams()), d_params(mac_params(scenario)),
          d_id(checked_node_id(id)), d_seed(scenario.seed), d_plan(std::move(plan)),
          d_merger(d_params.slot, d_params.slot_sync == mac::SlotSync::device_time),
          d_events_port(add_output("events")), d_dcul_port(add_output("dcul")),
          d_frames_port(add_output("frames"))
    {
        take_direct_calls();
        add_feed("reports", [this](const pmt::pmt_t& message) { add_reports(message); });
        update_counters();
    }

private:
    void add_reports(const pmt::pmt_t& message)
    {
        ReportBatch reports = read_batch(message, static_cast<int>(d_params.data_hz.size()));
        d_virtual_time |= reports.virtual_time;
        d_merger.add(std::move(reports));
        const Nanos until = d_merger.watermark();
        if (d_listener ? until > d_until
                       : d_merger.sources() >= feeds() && until >= d_merger.start())
            release(until);
    }

    void release(Nanos until)
    {
        auto batch = std::make_shared<EventBatch>();
        if (!d_listener) {
            const mac::Identity identity = identity_of(d_id, d_seed, d_virtual_time);
            d_listener.emplace(d_params, identity, d_merger.start());
            batch->start = {d_merger.start(), identity, d_virtual_time, copy_view()};
            update_plan(d_merger.start());
            d_next_look = d_merger.start();
        }
        while (std::optional<Report> report = d_merger.take()) {
            const Nanos time = report_time(*report);
            show_dcul_until(time - 1);
            if (std::optional<mac::Event> event = listen_to(std::move(*report))) {
                auto view = mac::changes_view(*event) ? copy_view() : nullptr;
                if (view) {
                    update_plan(time);
                    d_next_look = time;
                }
                batch->entries.push_back({std::move(*event), std::move(view)});
            }
        }
        update_plan(until);
        batch->until = d_until = until;
        batch->resumed = d_merger.resumed();
        batch->offset = d_merger.offset();
        feed(d_events_port, pmt::make_any(std::shared_ptr<const EventBatch>(std::move(batch))));
        show_dcul_until(until);
        update_counters();
    }

    void update_plan(Nanos now)
    {
        const Nanos offset = d_merger.offset();
        if (d_plan)
            d_plan->follow(now - offset, d_listener->view().clock.slot_start(now) - offset);
    }

    std::optional<mac::Event> listen_to(Report report)
    {
        if (const auto* window = std::get_if<mac::SensingWindow>(&report)) {
            d_wide_noise = window->noise;
            return d_listener->take(*window);
        }
        if (const auto* carrier = std::get_if<mac::Carrier>(&report))
            return d_listener->take(*carrier);
        const auto& frame = std::get<FrameMessage>(report);
        // The listener measures every power against the wide radio's noise.
        const double power =
            frame.noise > 0 ? frame.power * d_wide_noise / frame.noise : frame.power;
        const std::uint64_t echoes = d_listener->counters().own;
        std::optional<mac::Event> event = d_listener->take(mac::Reception{
            {frame.time, frame.channel, power, frame.snr}, frame.intact, frame.bytes, nullptr});
        if (frame.intact && d_listener->counters().own == echoes && is_heard(d_frames_port)) {
            shift(report, -d_merger.offset());
            message_port_pub(d_frames_port, to_pmt(frame));
        }
        return event;
    }

    std::shared_ptr<const mac::View> copy_view() const
    {
        return std::make_shared<const mac::View>(d_listener->view());
    }

    // At the time of each change, so that what is shown does not depend on the batches.
    void show_dcul_until(Nanos time)
    {
        const mac::Dcul& dcul = d_listener->view().dcul;
        while (d_next_look <= time) {
            const Nanos now = d_next_look;
            if (is_heard(d_dcul_port))
                publish_if_changed(dcul.entries(now), now);
            d_next_look = std::min(dcul.next_release(now),
                                   dcul.sensed_until() > now ? dcul.sensed_until() : never);
        }
    }

    void publish_if_changed(std::vector<mac::DculEntry> entries, Nanos now)
    {
        if (std::equal(entries.begin(), entries.end(), d_shown.begin(), d_shown.end(), same_entry))
            return;
        d_shown = std::move(entries);
        std::vector<pmt::pmt_t> channels;
        channels.reserve(d_shown.size());
        for (const mac::DculEntry& entry : d_shown)
            channels.push_back(Dictionary()
                                   .real("max_power", entry.max_power)
                                   .real("interference", entry.interference)
                                   .flag("neighbour", entry.neighbour)
                                   .flag("primary_user", entry.primary_user)
                                   .real("center_hz", d_params.data_hz.at(entry.channel))
                                   .integer("channel", entry.channel)
                                   .message());
        message_port_pub(d_dcul_port, Dictionary()
                                          .items("channels", channels)
                                          .integer("time_ns", now - d_merger.offset())
                                          .message());
    }

    void update_counters()
    {
        const mac::ListenerCounters refused =
            d_listener ? d_listener->counters() : mac::ListenerCounters{};
        set_counters({{"clock_steps", d_merger.clock_steps()},
                      {"discarded_reports", d_merger.discarded()},
                      {"own_frames", refused.own},
                      {"malformed_frames", refused.malformed},
                      {"other_network_frames", refused.other_network},
                      {"unauthentic_frames", refused.unauthentic},
                      {"replayed_frames", refused.replayed},
                      {"unproven_frames", refused.unproven}});
    }

    mac::Params d_params;
    mac::NodeId d_id;
    std::uint64_t d_seed;
    std::shared_ptr<SensingPlan> d_plan;
    ReportMerger d_merger;
    pmt::pmt_t d_events_port;
    pmt::pmt_t d_dcul_port;
    pmt::pmt_t d_frames_port;
    std::optional<mac::Listener> d_listener;
    std::vector<mac::DculEntry> d_shown;
    Nanos d_next_look = never; // when the list may next change
    Nanos d_until = 0;
    double d_wide_noise = 0;
    bool d_virtual_time = false;
};

} // namespace

dcul_manager::sptr make_manager(const settings& settings, int id, std::shared_ptr<SensingPlan> plan)
{
    return gnuradio::make_block_sptr<DculManager>(scenario_of(settings), id, std::move(plan));
}

dcul_manager::sptr dcul_manager::make(const settings& settings, int id)
{
    return make_manager(settings, id, nullptr);
}

} // namespace gr::mcdmac
