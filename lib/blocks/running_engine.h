#pragma once

#include "blocks/messages/event_batch.h"
#include "mac/engine.h"
#include "traffic/node_traffic.h"

namespace gr::mcdmac {

// The protocol core with the node's flows, from the first batch of events on.
class RunningEngine
{
public:
    RunningEngine(const mac::Params& params, const EventBatch::Start& start,
                  traffic::ScenarioRun& run, sim::NodeClock clock, mac::Output& output)
        : d_view(*start.view), d_traffic(run, start.identity.id, start.time, clock, d_view, output),
          d_engine(params, start.identity, start.time, d_view, d_traffic), d_clock(clock),
          d_now(start.time)
    {
    }

    void take(const EventBatch& batch)
    {
        for (const EventBatch::Entry& entry : batch.entries) {
            advance(mac::time_of(entry.event) - 1);
            if (entry.view)
                d_view = *entry.view;
            d_engine.observe(entry.event);
            d_traffic.refill(d_engine);
        }
        advance(batch.until);
    }

    void submit(mac::Packet packet) { d_engine.submit(std::move(packet)); }

    const mac::Engine& engine() const { return d_engine; }
    const mac::View& view() const { return d_view; }
    const sim::NodeClock& clock() const { return d_clock; }

private:
    void advance(Nanos time)
    {
        if (time < d_now)
            return;
        d_now = time;
        d_traffic.advance(d_engine, time);
    }

    mac::View d_view;
    traffic::NodeTraffic d_traffic;
    mac::Engine d_engine;
    sim::NodeClock d_clock;
    Nanos d_now;
};

} // namespace gr::mcdmac
