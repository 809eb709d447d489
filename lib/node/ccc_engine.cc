#include "node/ccc_engine.h"

#include "common/deadline.h"
#include "mac/access/control_channels.h"
#include "phy/waveform.h"

#include <gnuradio/mcdmac/policy.h>

#include <algorithm>
#include <stdexcept>
#include <string>
#include <utility>

namespace gr::mcdmac {
namespace {

// From a burst's first sample to its first frames, with a microsecond for rounding to samples.
constexpr auto burst_lead = static_cast<Nanos>(phy::burst_lead_s * 1e9) + microsecond;

} // namespace

CccEngine::CccEngine(mac::Params params, mac::NodeId id, mac::Output& output, NodeClient& client,
                     WarningLog warn)
    : OutputRelay(output), d_params(std::move(params)), d_id(id), d_client(client),
      d_warn(std::move(warn))
{
    // Now, since making a policy may take long or fail.
    if (d_params.make_policy)
        d_params.make_policy = std::make_shared<const policy_factory>(
            [rules = (*d_params.make_policy)(id)](int) { return rules; });
}

ReceivePlan CccEngine::take(const EventBatch& batch)
{
    if (has_started() == batch.start.has_value())
        throw std::invalid_argument("expected the events of one DCUL Manager");
    d_now = batch.until;
    d_resumed = batch.resumed;
    d_offset = batch.offset;
    if (batch.start)
        begin(*batch.start);
    for (const EventBatch::Entry& entry : batch.entries) {
        const Nanos time = mac::time_of(entry.event);
        d_driver->advance(time - 1);
        show_dcul_until(time - 1);
        if (entry.view) {
            d_view = *entry.view;
            plan_slots(time);
        }
        d_driver->observe(entry.event);
        if (entry.view || std::holds_alternative<mac::WindowSensed>(entry.event))
            d_dcul.may_have_changed(time);
    }
    d_driver->advance(batch.until);
    show_dcul_until(batch.until);
    plan_slots(batch.until); // for a receiver that has forgotten them at a break
    if (!d_named_silence && control_state().all_are_taken) {
        d_named_silence = true;
        d_warn("every control channel has a user, here or at a neighbour, so the node is silent "
               "until one is free");
    }
    return std::exchange(d_plan, {});
}

void CccEngine::plan_slots(Nanos now)
{
    d_plan.slots.push_back({device_time(now) + d_params.turnaround, d_offset, d_view.clock});
}

void CccEngine::show_dcul_until(Nanos time)
{
    d_dcul.show_until(time, d_view.dcul, d_driver->engine().watch(), d_offset);
}

void CccEngine::begin(const EventBatch::Start& start)
{
    if (start.identity.id != d_id)
        throw std::runtime_error("the DCUL Manager has id " + std::to_string(start.identity.id) +
                                 ", the CCC Engine id " + std::to_string(d_id));
    d_virtual_time = start.virtual_time;
    if (d_params.make_policy && !d_virtual_time)
        d_params.policy_deadline = make_deadline(d_params.turnaround / 4);
    d_view = *start.view;
    plan_slots(start.time);
    d_dcul.may_have_changed(start.time);
    d_driver = std::make_unique<EngineDriver>(d_params, start.identity, start.time, d_view,
                                              static_cast<mac::Output&>(*this), d_client);
    for (mac::Packet& packet : std::exchange(d_early_packets, {}))
        d_driver->submit(std::move(packet));
}

void CccEngine::send(mac::NodeId to, Bytes bytes, std::optional<std::uint32_t> flow_hash)
{
    mac::Packet packet{to, outside_port, false, std::move(bytes), flow_hash};
    if (d_driver)
        d_driver->submit(std::move(packet));
    else if (d_early_packets.size() < d_params.queue_packets)
        d_early_packets.push_back(std::move(packet));
    else
        report({0, to, outside_port, mac::PacketId(), packet.bytes.size(), mac::TxStatus::refused,
                mac::DropReason::queue_full});
}

Nanos CccEngine::silent_until() const { return device_now() + d_params.turnaround - burst_lead; }

void CccEngine::transmit(mac::Burst burst)
{
    // After a gap in the samples the timers catch up. Sent late, a burst could lose its start.
    if (burst.time.start - burst_lead < d_resumed) {
        ++d_late_bursts;
        return;
    }
    burst.time.shift(-d_offset);
    for (mac::BurstFrame& frame : burst.frames)
        frame.time.shift(-d_offset);
    d_plan.bursts.push_back({burst.time, is_control_channel(burst.frames.front().channel)});

    constexpr Nanos longest_wait_for_event = 2 * second;
    d_unconfirmed.push_back(burst.time.start - burst_lead);
    while (std::abs(d_unconfirmed.back() - d_unconfirmed.front()) > longest_wait_for_event)
        d_unconfirmed.pop_front();
    OutputRelay::transmit(std::move(burst));
}

// UHD names no burst, and reports each packet that it drops, so one late burst can give a hundred
// events. Only the first about each burst counts.
void CccEngine::take(const TxEvent& event)
{
    d_underflows += event.underflow;
    if (event.time) {
        // The latest that had begun: with two radios, the other's event may still be on its way.
        const auto burst = std::find_if(d_unconfirmed.rbegin(), d_unconfirmed.rend(),
                                        [&](Nanos start) { return start <= *event.time; });
        if (burst == d_unconfirmed.rend())
            return;
        d_unconfirmed.erase(std::next(burst).base());
    }
    d_late_bursts += event.late;
}

void CccEngine::deliver(mac::Delivery delivery)
{
    delivery.time -= d_offset;
    OutputRelay::deliver(std::move(delivery));
}

void CccEngine::granted(const mac::Transmission& transmission)
{
    mac::Transmission shifted = transmission;
    shifted.time.shift(-d_offset);
    OutputRelay::granted(shifted);
}

// Beginning a turnaround early gives the demodulators time to learn any tones.
void CccEngine::expect(Interval time)
{
    d_plan.expected.push_back({device_time(time.start) - d_params.turnaround,
                               device_time(time.end) + d_params.tolerance});
}

void CccEngine::sense_throughout(Interval time)
{
    d_plan.sensed.push_back({device_time(time.start), device_time(time.end)});
}

std::map<mac::NodeId, mac::Neighbour> CccEngine::neighbours() const
{
    if (!d_driver)
        return {};
    std::map<mac::NodeId, mac::Neighbour> rows = d_driver->engine().neighbours().rows();
    for (auto& [id, row] : rows)
        if (row.last_heard)
            row.last_heard = device_time(*row.last_heard);
    return rows;
}

mac::ControlState CccEngine::control_state() const
{
    const mac::ControlChannels* controls = d_driver ? d_driver->engine().controls() : nullptr;
    return controls ? controls->state() : mac::ControlState{};
}

Counters CccEngine::counters() const
{
    const auto engine = d_driver ? d_driver->engine().counters() : mac::EngineCounters{};
    const mac::ChannelWatch* watch = d_driver ? d_driver->engine().watch() : nullptr;
    double limited = 0;
    for (std::size_t channel = 0; watch && channel < d_params.data_hz.size(); ++channel)
        limited += watch->state(channel, d_now).allowed_share < 1;
    Counters counters{
        {"device_time_s", to_seconds(device_now())},
        {"slot_start_s", to_seconds(device_time(d_view.clock.slot_start(d_now)))},
        {"queued_packets", d_driver ? d_driver->engine().queued() : d_early_packets.size()},
        {"acknowledged_packets", engine.acknowledged},
        {"received_packets", engine.delivered},
        {"bursts", engine.bursts},
        {"late_bursts", d_late_bursts},
        {"underflows", d_underflows},
        {"rts_sent", engine.sent(mac::FrameType::rts)},
        {"cts_sent", engine.sent(mac::FrameType::cts)},
        {"cts_timeouts", engine.cts_timeouts},
        {"ack_timeouts", engine.ack_timeouts},
        {"refusals_sent", engine.refusals_sent},
        {"refusals_heard", engine.refusals_heard},
        {"lost_segments", engine.segments_lost},
        {"late_policy_answers", engine.late_policy_answers},
        {"channels_over_budget", limited}};
    if (!d_params.backup_hz.empty()) {
        const mac::ControlState control = control_state();
        counters.insert(counters.end(), {{"control_channel", control.current},
                                         {"control_moves", control.moves},
                                         {"taken_control_channels", control.taken},
                                         {"all_control_channels_taken", control.all_are_taken}});
    }
    return counters;
}

} // namespace gr::mcdmac
