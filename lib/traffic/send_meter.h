#pragma once

#include "node/client.h"
#include "node/counters.h"

#include <deque>
#include <map>

namespace gr::mcdmac::traffic {

// Running totals from which a sender alone can show its goodput and delay.
class SendMeter final : public NodeClient
{
public:
    // A destination's packets leave its queue in the order in which they were accepted.
    void reported(const mac::Outcome& outcome) override
    {
        if (outcome.status == mac::TxStatus::refused)
            return;
        std::deque<Nanos>& accepted = d_accepted[outcome.to];
        if (outcome.status == mac::TxStatus::accepted)
            return accepted.push_back(outcome.time);
        if (outcome.status == mac::TxStatus::acknowledged) {
            d_bytes += outcome.bytes;
            d_wait_s += to_seconds(outcome.time - accepted.front());
        }
        accepted.pop_front();
        if (accepted.empty())
            d_accepted.erase(outcome.to);
    }

    Counters counters() const
    {
        return {{"acknowledged_bytes", d_bytes}, {"acknowledged_wait_s", d_wait_s}};
    }

private:
    std::map<mac::NodeId, std::deque<Nanos>> d_accepted;
    std::uint64_t d_bytes = 0;
    double d_wait_s = 0;
};

} // namespace gr::mcdmac::traffic
