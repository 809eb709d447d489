#pragma once

#include "mac/events.h"
#include "mac/neighbours.h"
#include "mac/spectrum/allocation.h"
#include "mac/spectrum/channel_watch.h"
#include "mac/view.h"

namespace gr::mcdmac::mac {

class ControlChannels;

// The CCC Engine's logic: contention, the handshake, queues and retries.
//
// For each event: advance(time_of(event) - 1), bring the View up to date, observe(event).
// After advance(now), no burst will be issued that starts before now + turnaround.
class Engine
{
public:
    // The settings, the view, the output and the policy must outlive the engine.
    Engine(const Params& params, const Identity& identity, Nanos start, const View& view,
           Output& output, AllocationPolicy* policy = nullptr);
    Engine(Engine&&) noexcept;
    ~Engine();

    void advance(Nanos now); // fires the timers up to and including now
    void observe(const Event& event);
    Nanos next_timer() const;

    // Queues the packet at the engine's present time, or says why it is refused.
    std::optional<DropReason> submit(Packet packet);
    std::size_t room(NodeId to) const;
    std::size_t queued() const;

    const EngineCounters& counters() const;
    const Neighbours& neighbours() const;

    // With cycles, what the node knows of each channel's primary user; null with bursts.
    const ChannelWatch* watch() const;
    const ControlChannels* controls() const; // null without backups

private:
    class Impl;
    std::unique_ptr<Impl> d_impl;
};

} // namespace gr::mcdmac::mac
