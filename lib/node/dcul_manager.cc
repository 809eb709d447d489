#include "node/dcul_manager.h"

#include "common/random.h"
#include "mac/frames/codec.h"
#include "node/addressing.h"
#include "scenario/profiles.h"

#include <unistd.h>

#include <system_error>
#include <utility>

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

std::string other_version_message(const mac::ListenerCounters& refused, const mac::Params& params)
{
    const int version = refused.other_version_number;
    const int access = version & ~mac::backups_version_flag;
    if (access == mac::frame_version(params))
        return "node " + std::to_string(refused.other_version_node) +
               (params.backup_hz.empty()
                    ? " names backup control channels, and this node none"
                    : " names no backup control channels, and this node does") +
               ": give all nodes the same band.backup_control_hz";
    return "node " + std::to_string(refused.other_version_node) + " sends frames of version " +
           std::to_string(version) + ", and this node takes only version " +
           std::to_string(mac::frame_version(params)) +
           (access == 1   ? ": it has 'mac.access: burst' or an older release, so set that here too"
            : access == 2 ? ": give all nodes the same mac.access and mac.sounding"
                          : ": it runs a newer release");
}

} // namespace

DculManager::DculManager(const Scenario& scenario, int id, WarningLog warn)
    : d_params(mac_params(scenario)), d_id(checked_node_id(id)), d_seed(scenario.seed),
      d_warn(std::move(warn)),
      d_merger(d_params.slot, d_params.slot_sync == mac::SlotSync::device_time)
{
}

std::optional<EventBatch> DculManager::add(ReportBatch reports, int receivers)
{
    d_virtual_time |= reports.virtual_time;
    d_merger.add(std::move(reports));
    const Nanos until = d_merger.watermark();
    if (d_listener ? until > d_until : d_merger.sources() >= receivers && until >= d_merger.start())
        return release(until);
    return std::nullopt;
}

EventBatch DculManager::release(Nanos until)
{
    EventBatch batch{std::nullopt, {}, until, d_merger.resumed(), d_merger.offset()};
    const auto view_at = [&](Nanos time) {
        d_dcul.may_have_changed(time);
        return std::make_shared<const mac::View>(d_listener->view());
    };
    if (!d_listener) {
        const mac::Identity identity = identity_of(d_id, d_seed, d_virtual_time);
        d_listener.emplace(d_params, identity, d_merger.start());
        if (d_dcul.is_watched() && d_params.access == mac::Access::cycles)
            d_channels.emplace(d_params, d_listener->view().clock, d_merger.start());
        batch.start = {d_merger.start(), identity, d_virtual_time, view_at(d_merger.start())};
    }
    while (std::optional<Report> report = d_merger.take()) {
        const Nanos time = report_time(*report);
        show_dcul_until(time - 1);
        if (std::optional<mac::Event> event = listen_to(std::move(*report))) {
            auto view = mac::changes_view(*event) ? view_at(time) : nullptr;
            if (d_channels)
                follow_channels(*event);
            batch.entries.push_back({std::move(*event), std::move(view)});
        }
    }
    show_dcul_until(until);
    d_until = until;
    if (d_listener->counters().other_version > 0 && !std::exchange(d_named_other_version, true))
        d_warn(other_version_message(d_listener->counters(), d_params));
    return batch;
}

std::optional<mac::Event> DculManager::listen_to(Report report)
{
    if (const auto* window = std::get_if<mac::SensingWindow>(&report)) {
        d_wide_noise = window->noise;
        return d_listener->take(*window);
    }
    if (const auto* carrier = std::get_if<mac::Carrier>(&report))
        return d_listener->take(*carrier);
    auto& frame = std::get<PhyFrame>(report);
    // The listener measures every power against the wide radio's noise.
    const double power = frame.noise > 0 ? frame.power * d_wide_noise / frame.noise : frame.power;
    const std::uint64_t echoes = d_listener->counters().own;
    mac::Reception reception{
        {frame.time, frame.channel, power, frame.snr}, frame.intact, std::move(frame.bytes), {}};
    std::optional<mac::Event> event = d_listener->take(reception);
    if (d_frame_watcher && frame.intact && d_listener->counters().own == echoes) {
        frame.time.shift(-d_merger.offset());
        frame.bytes = std::move(reception.bytes);
        d_frame_watcher(frame);
    }
    return event;
}

// Only the engine knows when its own pair sends, so here nothing but the gaps and sensing periods
// count, as if another pair were always near.
void DculManager::follow_channels(const mac::Event& event)
{
    const Nanos now = mac::time_of(event);
    const auto* heard = std::get_if<mac::RxFrame>(&event);
    if (heard && heard->signal.channel == control_channel && heard->clock_lead > d_params.guard)
        d_channels->watch.note_clock_jump(now);
    if (const auto* sensed = std::get_if<mac::WindowSensed>(&event)) {
        d_channels->watch.note_other_pair(now);
        d_channels->watch.take(sensed->window);
        d_dcul.may_have_changed(now);
    }
}

void DculManager::show_dcul_until(Nanos time)
{
    d_dcul.show_until(time, d_listener->view().dcul, d_channels ? &d_channels->watch : nullptr,
                      d_merger.offset());
}

Counters DculManager::counters() const
{
    const auto refused = d_listener ? d_listener->counters() : mac::ListenerCounters{};
    return {{"clock_steps", d_merger.clock_steps()},
            {"discarded_reports", d_merger.discarded()},
            {"own_frames", refused.own},
            {"malformed_frames", refused.malformed},
            {"other_network_frames", refused.other_network},
            {"other_version_frames", refused.other_version},
            {"other_version_node", refused.other_version_node},
            {"other_version", refused.other_version_number},
            {"unauthentic_frames", refused.unauthentic},
            {"replayed_frames", refused.replayed},
            {"unproven_frames", refused.unproven}};
}

} // namespace gr::mcdmac
