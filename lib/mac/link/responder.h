#pragma once

#include "mac/link/reservations.h"
#include "mac/spectrum/allocation.h"
#include "mac/spectrum/link_gains.h"
#include "mac/timing/schedule.h"

namespace gr::mcdmac::mac {

// The destination's side of an exchange: the CTS, and with bursts taking in the data, and ACKs.
class Responder
{
public:
    Responder(Station& station, const Contention& contention, Reassembly& reassembly,
              Reservations& reservations, AllocationPolicy* policy);

    bool is_busy() const { return d_timer != never; }
    bool is_serving(NodeId peer) const { return is_busy() && d_peer == peer; }
    Nanos busy_until() const { return d_last_ack_end; }

    void answer(const RxFrame& heard, const Rts& rts);

    void hear(const RxFrame& heard);
    void hear(const CrcError& damaged) { tally(damaged.signal, false); }
    Nanos timer() const { return d_timer; }
    void on_timer();

private:
    // An RTS whose soundings are still coming, and the gains that they have shown.
    struct Sounded {
        RxFrame rts;
        std::vector<double> gains;
    };

    void reply(const RxFrame& heard, const std::vector<double>& gains);
    CtsVerdict negotiate(const RxFrame& heard, const Rts& rts, const std::vector<double>& gains,
                         Cts& cts);
    void begin(const RxFrame& heard, const Cts& cts, Nanos cts_end);
    void begin_round();
    void hear_segment(const RxFrame& heard, const Segment& segment);
    void tally(const Signal& signal, bool intact);
    void send_ack();
    void finish();
    Nanos round_deadline() const;

    Station& d_station;
    const Contention& d_contention;
    AllocationPolicy* d_policy;
    Reassembly& d_reassembly;
    Reservations& d_reservations;
    LinkGains d_gains;
    Nanos d_last_ack_end;

    Nanos d_timer = never;
    NodeId d_peer = 0;
    std::optional<Sounded> d_sounded;
    double d_control_gain = 0;
    Grant d_grant;
    Schedule d_schedule;
    int d_round = 0;
    bool d_confirmed = false; // the sender has taken the grant
    bool d_round_heard = false;
    Ack d_ack;
    std::vector<DculEntry> d_dcul_at_grant;
    std::vector<ChannelStats> d_tallies; // by data channel
};

} // namespace gr::mcdmac::mac
