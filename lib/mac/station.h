#pragma once

#include "mac/frames/frames.h"
#include "mac/neighbours.h"
#include "mac/spectrum/channel_watch.h"
#include "mac/view.h"

namespace gr::mcdmac::mac {

class ControlChannels;

// The last two different nodes that were heard: enough to tell if any but the peer was.
class RecentNodes
{
public:
    void note(NodeId node, Nanos time)
    {
        if (d_latest[0].node != node)
            d_latest[1] = d_latest[0];
        d_latest[0] = {node, time};
    }

    bool other_than(NodeId peer, Nanos after) const
    {
        const Sighting& other = d_latest[d_latest[0].node == peer ? 1 : 0];
        return other.node != broadcast_id && other.time > after;
    }

private:
    struct Sighting {
        NodeId node = broadcast_id;
        Nanos time = 0;
    };

    std::array<Sighting, 2> d_latest; // the later one first
};

// The latest time at which a peer can have started, from the uptime in a frame that began at
// `time`.
inline Nanos latest_start(Nanos time, Nanos uptime)
{
    return uptime > 0 ? time - uptime + uptime / 1000 : never; // its clock may be fast
}

// What only a node with `access: cycles` has.
struct CycleState {
    CycleState(const Params& params, const SlotClock& clock, Nanos start)
        : grid(params, clock), watch(params, clock, grid, start)
    {
    }
    CycleState(const CycleState&) = delete;

    CycleGrid grid;
    ChannelWatch watch;
};

// What the parts of an engine share: the node's id, the time, and the transmitter.
class Station
{
public:
    Station(const Params& params, const Identity& identity, Nanos start, const View& view,
            Output& output);

    const Params& params;
    const NodeId id;
    const std::uint32_t boot;
    const Nanos started_at;
    const View& view;
    Output& output;
    Nanos now;
    EngineCounters counters;
    Neighbours neighbours;
    std::size_t queued_packets = 0; // in all send queues
    std::size_t queued_bytes = 0;
    Nanos hellos_expected_until = long_ago;   // a long one is lost on a node that has minislots
    const std::unique_ptr<CycleState> cycles; // null with bursts
    const std::shared_ptr<UserPolicy> policy; // may be null
    const std::shared_ptr<ControlChannels> controls; // null without backups

    Nanos transmitter_free() const { return d_transmitter_free; }
    Interval last_control() const { return d_last_control; }

    // The time of this slot in which a frame may be on the air.
    Interval sending_period(Nanos time) const;
    bool may_send(Interval time) const;
    // Then the node sends nothing at all.
    bool ccc_has_user() const;

    // The DCUL, tightened where this node may have missed a reservation, and for its image.
    std::vector<DculEntry> usable_channels() const;
    Nanos next_release() const; // when usable_channels() may next get better within the slot

    // The most power on a channel whose image may fall only on the channels in `free`.
    double image_ceiling(int channel, ChannelSet free) const;

    // A reservation can be missed only if a third node is in range.
    void note_heard(NodeId node) { d_heard.note(node, now); }

    // A frame that ended then will be answered on the CCC.
    void note_reply_due(Nanos end);
    bool meets_reply(Interval time) const;

    // Its own RTS ended then. Minislots give way to the CTS and the RES, or it would be deaf or
    // busy.
    void note_own_request(Nanos end);
    bool meets_own_handshake(Interval time) const;

    // The peer is told in this cycle that it may send on these channels.
    void offer(ChannelSet channels, const Cycle& cycle);
    // A reservation may begin then.
    void expect_reservation(Nanos start);

    // With backups, it is withheld if no control channel may be used.
    Interval send_control(NodeId to, Body body, Nanos start, int mcs = 0);
    BurstFrame data_frame(NodeId to, Body body, const GrantedChannel& granted, Interval time);
    void send_data(NodeId to, FrameType type, std::vector<BurstFrame> frames);
    void deliver(Delivery delivery);
    void report(const Packet& packet, std::uint32_t sequence, TxStatus status,
                DropReason reason = {});

private:
    Interval reply_after(Nanos end) const;
    Bytes encode(NodeId to, Body body, Nanos start);
    void issue(Burst burst);
    void note_deafness(const Burst& burst);

    std::uint64_t d_session;
    std::uint64_t d_sealed = 0;
    Nanos d_transmitter_free;
    Interval d_last_control;
    std::array<Interval, 3> d_replies_due{};
    Interval d_own_cts{long_ago, long_ago};
    Interval d_own_res{long_ago, long_ago};
    RecentNodes d_heard;
    Nanos d_nav_unknown_until;
    std::vector<double> d_held_power;
};

// Every node sends a control frame at least this often, so that its neighbours know of it.
constexpr int slots_between_own_beacons = 10;

} // namespace gr::mcdmac::mac
