#pragma once

#include "mac/link/reservations.h"
#include "mac/link/segmentation.h"
#include "mac/timing/schedule.h"

namespace gr::mcdmac::mac {

// The source's side of an exchange: RTS and RES, and with bursts the data and what the ACKs say.
class Initiator
{
public:
    Initiator(Station& station, Contention& contention, Destinations& destinations,
              Reservations& reservations, std::uint16_t first_tag);

    void request(NodeId peer);

    bool is_busy() const { return d_phase != Phase::idle; }
    bool is_asking(NodeId peer) const { return is_busy() && d_peer == peer; }
    // An RTS is committed a turnaround ahead, and the peer's own may get on the air before it.
    bool was_beaten_by(const Signal& rts) const;
    void withdraw();

    void hear(const RxFrame& heard);
    Nanos timer() const { return d_timer; }
    void on_timer();

private:
    enum class Phase { idle, awaiting_cts, awaiting_ack };

    Destination& current() { return *d_destinations.find(d_peer); }
    void sound(const std::vector<DculEntry>& dcul);
    void hear_cts(const RxFrame& heard, const Cts& cts);
    bool may_take(const Grant& grant, const Schedule& schedule) const;
    bool may_reserve(const Cts& cts) const;
    void on_cts_timeout();
    void send_round();
    void end_round();
    void finish();

    Station& d_station;
    Contention& d_contention;
    Destinations& d_destinations;
    Reservations& d_reservations;

    Phase d_phase = Phase::idle;
    Nanos d_timer = never;
    NodeId d_peer = 0;
    std::uint16_t d_tag; // of the present RTS or round
    Interval d_rts_time;
    Grant d_grant;
    Schedule d_schedule;
    int d_round = 0;
    std::vector<PlacedFragment> d_in_flight;
    std::optional<Ack> d_ack;
};

} // namespace gr::mcdmac::mac
