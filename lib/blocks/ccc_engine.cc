#include "blocks/addressing.h"
#include "blocks/guarded_block.h"
#include "blocks/messages/engine_messages.h"
#include "blocks/messages/radio_link.h"
#include "blocks/running_engine.h"
#include "blocks/shared_run.h"
#include "blocks/sink_tally.h"
#include "phy/waveform.h"
#include "scenario/profiles.h"
#include "scenario/settings_access.h"

namespace gr::mcdmac {
namespace {

std::shared_ptr<traffic::ScenarioRun> lone_run(const Scenario& scenario, mac::NodeId id)
{
    traffic::RunOptions options;
    options.only_node = id;
    return std::make_shared<traffic::ScenarioRun>(scenario, options);
}

class CccEngine final : public ccc_engine, public GuardedBlock, private mac::Output
{
public:
    CccEngine(const Scenario& scenario, const NodeOptions& options,
              std::shared_ptr<ListeningPlan> plan)
        : gr::block("ccc_engine", no_streams(), no_streams()), d_params(mac_params(scenario)),
          d_id(checked_node_id(options.id)),
          d_addressing(options.destination, options.ip_prefix_length), d_shared(options.shared),
          d_run(d_shared ? d_shared->run : lone_run(scenario, d_id)), d_plan(std::move(plan))
    {
        outlive_other_publishers();
        take_direct_calls();
        add_feed("events", [this](const pmt::pmt_t& message) { take_events(message); });
        add_input("send", [this](const pmt::pmt_t& message) { send(message); });
        add_input("async_msgs", [this](const pmt::pmt_t& message) {
            const SinkEvents events = read_sink_events(message);
            d_late_bursts += d_sink_tally.is_new_late_burst(events);
            d_underflows += events.underflow;
            update_counters();
        });
        d_promise.node = d_id;
        set_counters({{"dropped_packets", 0}});
        update_counters();
    }

    std::string report() const override { return d_run->report(d_elapsed, {{}, d_late_bursts}); }

    // Whoever watches the frames wants those of other pairs too.
    bool start() override
    {
        const bool started = GuardedBlock::start();
        if (d_plan)
            d_plan->listen_only_when_expected(!is_heard(d_frames_port));
        return started;
    }

    bool stop() override
    {
        if (d_virtual_time && finished()) {
            d_promise.until = never;
            message_port_pub(d_promise_port, to_pmt(d_promise));
        }
        return GuardedBlock::stop();
    }

private:
    // With a microsecond for rounding to samples.
    static constexpr auto burst_lead = static_cast<Nanos>(phy::burst_lead_s * 1e9) + microsecond;

    void take_events(const pmt::pmt_t& message)
    {
        const auto batch = read_opaque<EventBatch>(message);
        if (!batch || d_core.has_value() == batch->start.has_value())
            throw std::invalid_argument("expected the events of one DCUL Manager");
        attempt([&] { follow(*batch); });
    }

    void follow(const EventBatch& batch)
    {
        d_now = batch.until;
        d_resumed = batch.resumed;
        d_offset = batch.offset;
        if (batch.start)
            begin(*batch.start);
        d_core->take(batch);
        d_elapsed = d_core->clock().true_time(d_now);
        if (d_virtual_time)
            promise();
        update_counters();
        if (d_now >= d_next_status && is_heard(d_status_port)) {
            d_next_status = d_now + d_params.slot;
            message_port_pub(d_status_port, status_message(d_now - d_offset, counters()));
        }
    }

    void begin(const EventBatch::Start& start)
    {
        if (start.identity.id != d_id)
            throw std::runtime_error(fmt::format("the DCUL Manager has id {}, the CCC Engine id {}",
                                                 start.identity.id, d_id));
        d_virtual_time = start.virtual_time;
        d_core.emplace(d_params, start, *d_run,
                       d_shared ? d_shared->clock : sim::NodeClock(start.time, 0),
                       static_cast<mac::Output&>(*this));
        for (mac::Packet& packet : std::exchange(d_early_packets, {}))
            d_core->submit(std::move(packet));
    }

    void promise()
    {
        d_promise.until = d_now - d_offset + d_params.turnaround - burst_lead;
        if (const Nanos end = d_run->end(); d_elapsed >= end && d_promise.done_at == never)
            d_promise.done_at = d_core->clock().device_time(end) - d_offset;
        message_port_pub(d_promise_port, to_pmt(d_promise));
    }

    void send(const pmt::pmt_t& message)
    {
        std::optional<Pdu> pdu;
        std::optional<mac::NodeId> to;
        try {
            pdu = read_pdu(message);
            to = d_addressing.destination_of(*pdu);
        } catch (const std::logic_error&) {
            drop(std::nullopt, pdu ? pdu->bytes.size() : 0, "malformed");
            throw;
        }
        if (!to)
            return drop(to, pdu->bytes.size(), mac::name_of(mac::DropReason::bad_address));
        mac::Packet packet{*to, traffic::outside_port, false, std::move(pdu->bytes)};
        if (d_core)
            d_core->submit(std::move(packet));
        else if (d_early_packets.size() < d_params.queue_packets)
            d_early_packets.push_back(std::move(packet));
        else
            drop(to, packet.bytes.size(), mac::name_of(mac::DropReason::queue_full));
        set_counters({{"queued_packets", queued_packets()}});
    }

    std::size_t queued_packets() const
    {
        return d_core ? d_core->engine().queued() : d_early_packets.size();
    }

    void drop(std::optional<mac::NodeId> to, std::size_t bytes, const char* reason)
    {
        count("dropped_packets");
        if (is_heard(d_dropped_port))
            message_port_pub(d_dropped_port, drop_message(to, bytes, reason));
    }

    void transmit(mac::Burst issued) override
    {
        const auto held =
            std::make_shared<const IssuedBurst>(IssuedBurst{std::move(issued), d_offset});
        const mac::Burst& burst = held->burst;
        // After a gap in the samples the timers catch up. Sent late, a burst could lose its start.
        if (burst.time.start - burst_lead < d_resumed) {
            ++d_late_bursts;
            return;
        }
        const bool on_ccc = burst.frames.front().channel == control_channel;
        const pmt::pmt_t& port = on_ccc ? d_control_port : d_data_port;
        message_port_pub(port, only_feeds_hear(port) ? pmt::make_any(held)
                                                     : burst_message(burst, d_offset));
        if (d_plan)
            d_plan->add_sending({burst.time.start - d_offset, burst.time.end - d_offset});
        if (d_plan && !on_ccc)
            d_plan->add_own_burst({burst.time.start - d_offset, burst.time.end - d_offset});
        d_sink_tally.sent(burst.time.start - d_offset - burst_lead);
        ++d_promise.bursts[on_ccc && d_params.radios == 2 ? 1 : 0];
        if (d_shared && d_shared->on_burst)
            d_shared->on_burst(burst);
        if (is_heard(d_frames_port))
            for (const mac::BurstFrame& frame : burst.frames)
                message_port_pub(d_frames_port, sent_frame_message(frame, d_offset));
    }

    void deliver(mac::Delivery delivery) override
    {
        message_port_pub(d_received_port, delivery_message(delivery, d_offset));
    }

    void report(const mac::Outcome& outcome) override
    {
        if (outcome.is_lost())
            drop(outcome.to, outcome.bytes, mac::name_of(outcome.reason));
    }

    void granted(const mac::Transmission& transmission) override
    {
        if (is_heard(d_grant_port))
            message_port_pub(d_grant_port,
                             grant_message(transmission, d_params.mcs_table, d_offset));
    }

    // Beginning early gives the receiver time to learn any tones.
    void expect(Interval time) override
    {
        if (d_plan)
            d_plan->add_expected({time.start - d_offset - d_params.turnaround,
                                  time.end - d_offset + d_params.tolerance});
    }

    void update_counters()
    {
        const mac::EngineCounters core =
            d_core ? d_core->engine().counters() : mac::EngineCounters{};
        const Nanos slot_start = d_core ? d_core->view().clock.slot_start(d_now) : 0;
        set_counters({{"device_time_s", to_seconds(d_now - d_offset)},
                      {"slot_start_s", to_seconds(slot_start - d_offset)},
                      {"elapsed_s", to_seconds(d_elapsed)},
                      {"run_ended", d_elapsed >= d_run->end()},
                      {"queued_packets", queued_packets()},
                      {"acknowledged_packets", core.acknowledged},
                      {"received_packets", core.delivered},
                      {"bursts", core.bursts},
                      {"late_bursts", d_late_bursts.load()},
                      {"underflows", d_underflows},
                      {"rts_sent", core.sent(mac::FrameType::rts)},
                      {"cts_sent", core.sent(mac::FrameType::cts)},
                      {"cts_timeouts", core.cts_timeouts},
                      {"ack_timeouts", core.ack_timeouts},
                      {"refusals_sent", core.refusals_sent},
                      {"refusals_heard", core.refusals_heard},
                      {"lost_segments", core.segments_lost}});
    }

    mac::Params d_params;
    mac::NodeId d_id;
    Addressing d_addressing;
    std::optional<SharedRun> d_shared;
    std::shared_ptr<traffic::ScenarioRun> d_run;
    std::shared_ptr<ListeningPlan> d_plan;
    std::optional<RunningEngine> d_core;
    std::vector<mac::Packet> d_early_packets;

    Nanos d_now = 0;
    Nanos d_resumed = 0;
    Nanos d_offset = 0;
    Nanos d_next_status = 0;
    std::atomic<Nanos> d_elapsed = 0;
    std::atomic<std::uint64_t> d_late_bursts = 0;
    std::uint64_t d_underflows = 0;
    SinkTally d_sink_tally;
    bool d_virtual_time = false;
    Promise d_promise;

    pmt::pmt_t d_control_port = add_output("control_bursts");
    pmt::pmt_t d_data_port = add_output("data_bursts");
    pmt::pmt_t d_received_port = add_output("received");
    pmt::pmt_t d_dropped_port = add_output("dropped");
    pmt::pmt_t d_grant_port = add_output("grant");
    pmt::pmt_t d_status_port = add_output("status");
    pmt::pmt_t d_frames_port = add_output("frames");
    pmt::pmt_t d_promise_port = add_output("promise");
};

} // namespace

ccc_engine::sptr make_engine(const settings& settings, const NodeOptions& options,
                             std::shared_ptr<ListeningPlan> plan)
{
    return gnuradio::make_block_sptr<CccEngine>(scenario_of(settings), options, std::move(plan));
}

ccc_engine::sptr ccc_engine::make(const settings& settings, int id, int destination,
                                  int ip_prefix_length)
{
    return make_engine(settings, {id, destination, ip_prefix_length, std::nullopt}, nullptr);
}

} // namespace gr::mcdmac
