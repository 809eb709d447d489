#include "mac/params.h"

namespace gr::mcdmac::mac {

Params paper_preset(Nanos turnaround, bool clocks_differ)
{
    Params params;
    params.radios = 2;
    params.turnaround = turnaround;
    params.tolerance = clocks_differ ? 2 * microsecond : 0;
    params.burst_gap = 10 * microsecond;
    params.backoff_slot = turnaround + 10 * microsecond;
    params.difs = turnaround + 2 * params.backoff_slot;
    params.min_window = 32;
    params.max_window = 1024;
    params.retry_limit = 7;
    params.slot_sync = clocks_differ ? SlotSync::agreed : SlotSync::device_time;
    params.sensing = millisecond;
    params.guard = clocks_differ ? 50 * microsecond : 0;
    params.ack = AckMode::packet;
    params.queue_packets = 128;
    params.tolerated_interference = 0.1;
    params.gain_correction = false;
    return params;
}

Params usrp_preset(Nanos turnaround, Nanos carrier_sense, Nanos padding)
{
    Params params;
    params.turnaround = turnaround;
    params.tolerance = 100 * microsecond;
    params.burst_gap = padding + params.tolerance;
    params.backoff_slot = turnaround + carrier_sense;
    // Just long enough to notice a reply; 802.11's second slot would cost 5 ms an exchange.
    params.difs = turnaround + params.backoff_slot;
    params.min_window = 4;
    params.max_window = 32;
    params.yield_slots = 3;
    params.retry_limit = 16;
    params.sensing = 5 * millisecond;
    params.guard = 500 * microsecond;
    params.access = Access::cycles;
    params.max_transmission = 160 * millisecond;
    params.queue_packets = 1024;
    params.tolerated_interference = 0.25;
    params.margin = from_db(1.5);
    params.least_margin = from_db(0.2);
    return params;
}

} // namespace gr::mcdmac::mac
