#pragma once

#include "node/client.h"

namespace gr::mcdmac {

// Passes everything on to the next output. A class overrides what it wants to see or change.
class OutputRelay : public mac::Output
{
public:
    explicit OutputRelay(mac::Output& next) : d_next(next) {}

    void transmit(mac::Burst burst) override { d_next.transmit(std::move(burst)); }
    void deliver(mac::Delivery delivery) override { d_next.deliver(std::move(delivery)); }
    void report(const mac::Outcome& outcome) override { d_next.report(outcome); }
    void granted(const mac::Transmission& transmission) override { d_next.granted(transmission); }
    void expect(Interval time) override { d_next.expect(time); }
    void sense_throughout(Interval time) override { d_next.sense_throughout(time); }

private:
    mac::Output& d_next;
};

// Runs the MAC's engine and its client in time order, on every air. The output is told of
// everything but the client's own packets. The result does not depend on the steps of time.
class EngineDriver final : private OutputRelay
{
public:
    // What is passed by reference, and the policy, must outlive it.
    EngineDriver(const mac::Params& params, const mac::Identity& identity, Nanos start,
                 const mac::View& view, mac::Output& output, NodeClient& client,
                 mac::AllocationPolicy* policy = nullptr)
        : OutputRelay(output), d_client(client), d_now(start),
          d_engine(params, identity, start, view, *this, policy)
    {
        client.started(identity.id, start, view);
    }

    Nanos next_timer() const { return std::min(d_engine.next_timer(), d_client.next_offer()); }

    // Up to and including `now`.
    void advance(Nanos now)
    {
        for (Nanos next; (next = next_timer()) <= now;) {
            d_now = std::max(d_now, next);
            d_engine.advance(d_now);
            d_client.offer(d_engine, d_now);
        }
        d_now = std::max(d_now, now);
        d_engine.advance(now);
        d_client.reached(d_now);
    }

    // First advance to just before the event, and then bring the view up to date.
    void observe(const mac::Event& event)
    {
        d_engine.observe(event);
        d_client.offer(d_engine, d_now);
    }

    void submit(mac::Packet packet) { d_engine.submit(std::move(packet)); }
    const mac::Engine& engine() const { return d_engine; }

private:
    void transmit(mac::Burst burst) override
    {
        d_client.sent(d_now, burst);
        OutputRelay::transmit(std::move(burst));
    }

    void deliver(mac::Delivery delivery) override
    {
        d_client.delivered(delivery);
        if (delivery.port == outside_port)
            OutputRelay::deliver(std::move(delivery));
    }

    void report(const mac::Outcome& outcome) override
    {
        d_client.reported(outcome);
        if (outcome.port == outside_port)
            OutputRelay::report(outcome);
    }

    void granted(const mac::Transmission& transmission) override
    {
        d_client.granted(d_now, transmission);
        OutputRelay::granted(transmission);
    }

    NodeClient& d_client;
    Nanos d_now;
    mac::Engine d_engine;
};

} // namespace gr::mcdmac
