#pragma once

#include "node/counters.h"
#include "node/dcul_feed.h"
#include "node/engine_driver.h"
#include "node/event_batch.h"
#include "node/receive_plan.h"
#include "node/warning_log.h"

#include <deque>

namespace gr::mcdmac {

// What a radio says about the bursts that it was given.
struct TxEvent {
    bool late = false;
    bool underflow = false;
    std::optional<Nanos> time; // on the device's clock
};

// The MAC's engine on a radio. The DCUL Manager's events are its clock, and all that it tells its
// output is in device time.
class CccEngine final : private OutputRelay
{
public:
    // The output and the client must outlive it.
    CccEngine(mac::Params params, mac::NodeId id, mac::Output& output, NodeClient& client,
              WarningLog warn);
    CccEngine(const CccEngine&) = delete; // its parts refer to its Params

    // Gives what the receivers must know before they read on. Throws std::invalid_argument for a
    // batch out of sequence.
    ReceivePlan take(const EventBatch& batch);
    void take(const TxEvent& event);
    // The output is told if the packet is refused.
    void send(mac::NodeId to, Bytes bytes, std::optional<std::uint32_t> flow_hash = std::nullopt);

    // It knows more of the channels than the DCUL Manager does: when its own pair is silent.
    void watch_dcul(DculFeed::Watcher watcher) { d_dcul.watch(std::move(watcher)); }

    bool has_started() const { return d_driver != nullptr; }
    bool in_virtual_time() const { return d_virtual_time; }
    Nanos device_time(Nanos protocol_time) const { return protocol_time - d_offset; }
    Nanos device_now() const { return device_time(d_now); }
    // No sample of a burst that has yet to be issued will be earlier than this.
    Nanos silent_until() const;
    std::uint64_t late_bursts() const { return d_late_bursts; }
    Counters counters() const;
    // Times are the device's.
    std::map<mac::NodeId, mac::Neighbour> neighbours() const;

private:
    void begin(const EventBatch::Start& start);
    void transmit(mac::Burst burst) override;
    void deliver(mac::Delivery delivery) override;
    void granted(const mac::Transmission& transmission) override;
    void expect(Interval time) override;
    void sense_throughout(Interval time) override;
    mac::ControlState control_state() const;
    void plan_slots(Nanos now);
    void show_dcul_until(Nanos time);

    mac::Params d_params;
    mac::NodeId d_id;
    NodeClient& d_client;
    WarningLog d_warn;
    mac::View d_view;
    DculFeed d_dcul;
    ReceivePlan d_plan;
    std::unique_ptr<EngineDriver> d_driver;
    std::vector<mac::Packet> d_early_packets; // from before the first events
    bool d_virtual_time = false;
    bool d_named_silence = false;
    Nanos d_now = 0;
    Nanos d_resumed = 0;
    Nanos d_offset = 0;
    std::deque<Nanos> d_unconfirmed; // starts of the bursts that the radio has not spoken of
    std::uint64_t d_late_bursts = 0;
    std::uint64_t d_underflows = 0;
};

} // namespace gr::mcdmac
