#pragma once

#include "mac/events.h"
#include "mac/link/arq.h"
#include "mac/link/cycle_share.h"
#include "mac/queue/reassembly.h"

namespace gr::mcdmac::mac {

// What a handshake has settled.
struct Agreement {
    NodeId peer = 0;
    bool is_owner = false; // this node sent the RTS
    std::uint16_t tag = 0;
    Interval term; // in which neighbours keep away
    std::vector<double> ceilings;
    Nanos extra_quiet = 0;
    Minislots minislots = 0; // none: whole cycles
};

// One end of a reservation: data and feedback in both directions, cycle after cycle. Each burst is
// committed a turnaround before it starts, and on each channel ends before the verdicts of either
// end run out.
class Reservation
{
public:
    // All references must outlive the reservation. Without a queue it only receives.
    Reservation(Station& station, Agreement agreement, SendQueue* queue, Reassembly& reassembly,
                RateControl& rates, AllocationPolicy* policy);

    const Agreement& agreement() const { return d_agreement; }
    bool is_closing() const { return d_closing; }
    bool is_over() const { return d_timer == never; }
    // The owner's parts carry more, so a guest with most of the traffic asks to take its place.
    bool wants_to_own() const { return d_cycles_ahead > cycles_to_change_roles; }
    bool is_outgrown() const; // its minislots do not keep up with the queue
    bool has_progressed() const { return d_any_progress; }
    bool peer_sees_others() const { return d_peer_sees_others; }

    void hear(const RxFrame& heard); // any frame from the peer to this node
    void hear(const CrcError& damaged);

    Nanos timer() const { return d_timer; }
    // Once its term is over, a reservation stands only while nobody else is waiting. One of
    // minislots never stands, and closes at once if `others_waiting` is set.
    void on_timer(bool others_waiting);
    void end();

private:
    static constexpr int cycles_to_change_roles = 32;

    enum class Step { early, late, last };

    Interval part(const Cycle& cycle) const;
    void schedule();
    bool is_displaced() const;
    bool should_close(Nanos start, bool others_waiting) const;
    void send_beacon(const Cycle& cycle, Nanos start);
    bool send_part(const Cycle& cycle, Interval time, bool others_waiting);
    bool send_on_ccc(const Cycle& cycle, Interval time, Feedback feedback);
    std::vector<Lane> open_lanes(const Cycle& cycle, Interval time) const;
    std::vector<PlannedFrame> plan_data(const std::vector<Lane>& open, Interval time,
                                        std::size_t feedback_bytes);
    std::vector<PlannedFrame> plan_feedback(const std::vector<Lane>& open, std::size_t bytes);
    std::vector<double> ceilings_of(const std::vector<Lane>& open) const;
    Feedback write_feedback(const Cycle& cycle, const std::vector<Lane>& open, Nanos start,
                            bool others_waiting);
    Nanos backlog_time() const;
    void send_frames(std::vector<PlannedFrame> planned, const Feedback* feedback, Nanos start);
    void announce(const std::vector<GrantedChannel>& channels, Nanos start);

    void hear_aggregate(const RxFrame& heard, const Aggregate& aggregate);
    void hear_feedback(const RxFrame& heard, const Feedback& feedback);
    void take_verdicts(const Verdicts& verdicts, Nanos frame_start);
    void end_if_closed();

    Station& d_station;
    const Params& d_params;
    const CycleGrid& d_grid;
    Agreement d_agreement;
    SendQueue* d_queue;
    Reassembly& d_reassembly;
    RateControl& d_rates;
    AllocationPolicy* d_policy;
    CycleShare d_share;
    SendWindow d_sent;
    ReceiveLog d_received;

    std::int64_t d_cycle;
    Step d_step = Step::early;
    Nanos d_timer = 0;
    std::size_t d_rotation = 0;

    ChannelSet d_peer_open = 0;
    Nanos d_peer_open_until = 0;
    std::optional<std::int64_t> d_feedback_cycle; // of the last that was heard
    bool d_peer_sees_others = false;
    bool d_peer_closing = false;

    Nanos d_give_up_at; // unless the peer is heard
    Nanos d_last_data;  // in either direction
    int d_cycles_on_ccc = 0;
    int d_cycles_ahead = 0; // in a row, in which the guest has had the early part
    int d_cycles_displaced = 0;
    bool d_closing = false;
    int d_closings_sent = 0;
    bool d_any_progress = false;
    std::size_t d_most_backlog = 0; // with minislots

    double d_rate_bps = 0;
    Nanos d_used = 0; // by data, since the last feedback
    std::vector<GrantedChannel> d_announced;
    Nanos d_announced_until = 0;
};

} // namespace gr::mcdmac::mac
