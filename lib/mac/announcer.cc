#include "mac/announcer.h"

#include "mac/frame_codec.h"
#include "mac/timing.h"

#include <algorithm>

namespace gr::mcdmac::mac {

// The offset stays the same, so a newcomer who listens for one slot hears a beacon. It lies past
// the rush of handshakes that follows sensing.
Announcer::Announcer(Station& station, Random random)
    : d_station(station),
      d_beacon_offset(static_cast<Nanos>(station.params.slot * (0.4 + 0.4 * random.uniform()))),
      d_last_in_step(station.now), d_last_straggler(station.now)
{
}

void Announcer::hear(const Heard& heard)
{
    const bool straggles = heard.clock_lead < -d_station.params.guard / 2;
    if (!straggles)
        d_last_in_step = std::max(d_last_in_step, heard.signal.time.start);
    // After a jump, the neighbours that this node was in step with are the stragglers.
    if (straggles || heard.clock_lead > d_station.params.guard)
        d_last_straggler = d_station.now;
}

// Recorded frames can ask for challenges without end, so one is repeated only once a slot.
void Announcer::owe(const Greeting& greeting)
{
    Debt& debt = d_debts[greeting.peer];
    const bool is_news = greeting.hello.echo != 0 && greeting.hello.echo != debt.hello.echo;
    debt.hello.challenge = greeting.hello.challenge;
    if (greeting.hello.echo != 0)
        debt.hello.echo = greeting.hello.echo;
    const Nanos allowed = is_news ? d_station.now : debt.last_sent + d_station.params.slot;
    debt.due = std::min(debt.due, std::max(d_station.now, allowed));
}

Nanos Announcer::beacon_due() const
{
    const Params& params = d_station.params;
    if (params.slot_sync != SlotSync::agreed)
        return never;
    const Nanos own = d_station.last_control().start;
    if (d_last_straggler > own)
        return d_station.now;
    const Nanos quiet_since =
        std::clamp(d_last_in_step, own, own + (slots_between_own_beacons - 1) * params.slot);
    return d_station.view.clock.next_slot(quiet_since) + d_beacon_offset;
}

Nanos Announcer::next_due() const
{
    Nanos due = beacon_due();
    for (const auto& [peer, debt] : d_debts)
        due = std::min(due, debt.due);
    return due;
}

Nanos Announcer::airtime() const { return control_airtime(d_station.params, hello_bytes); }

void Announcer::send()
{
    const Nanos start = d_station.now + d_station.params.turnaround;
    const auto first = std::min_element(d_debts.begin(), d_debts.end(), [](auto& a, auto& b) {
        return a.second.due < b.second.due;
    });
    if (first == d_debts.end() || first->second.due > d_station.now) {
        d_station.send_control(broadcast_id, Beacon{}, start);
        return;
    }
    d_station.send_control(first->first, first->second.hello, start);
    first->second.due = never;
    first->second.last_sent = d_station.now;
}

} // namespace gr::mcdmac::mac
