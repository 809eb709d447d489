#include "mac/access/carrier_sense.h"

#include "mac/timing/schedule.h"

namespace gr::mcdmac::mac {

CarrierSense::CarrierSense(const Params& params, Nanos start)
    : d_turnaround(params.turnaround), d_handshake_rest(rts_nav(params)), d_quiet_since(start),
      d_held_until(start)
{
}

void CarrierSense::sense(const Carrier& carrier)
{
    d_busy = carrier.busy;
    if (!d_busy)
        d_quiet_since = std::max(d_quiet_since, carrier.time);
}

void CarrierSense::overhear(const RxFrame& heard)
{
    const Frame& frame = *heard.frame;
    const Interval& time = heard.signal.time;
    NodeId holder = frame.from;
    Nanos until = time.end;
    if (frame.type() == FrameType::rts) {
        // One that comes during another handshake will go unanswered.
        if (is_held(time.end))
            return;
        until += d_handshake_rest;
    } else if (const auto* cts = std::get_if<Cts>(&frame.body)) {
        holder = frame.to;
        if (cts->verdict == CtsVerdict::granted)
            until += d_turnaround + (time.end - time.start);
    } else if (frame.type() != FrameType::res) {
        return;
    }
    if (holder == d_holder || until > d_held_until) {
        d_holder = holder;
        d_held_until = until;
    }
}

} // namespace gr::mcdmac::mac
