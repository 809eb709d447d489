#pragma once

#include "mac/link/aggregation.h"
#include "mac/spectrum/rate_control.h"

// Selective repeat without waiting: a reservation's frames are numbered, and feedback names those
// that arrived.
namespace gr::mcdmac::mac {

// The frames that this end has sent, until feedback tells their fate.
class SendWindow
{
public:
    struct Result {
        std::size_t arrived = 0; // fragments
        std::size_t lost = 0;
    };

    std::uint16_t add(PlannedFrame frame, Nanos start); // gives its number
    bool has_data() const;

    // Feedback covers every frame that had ended by `cutoff`, when its sender wrote it.
    Result settle(const Feedback& feedback, Interval cutoff, SendQueue* queue, RateControl& rates,
                  Nanos now);
    // Whatever is still unknown will be sent again.
    void give_up(SendQueue* queue);

private:
    struct Sent {
        std::uint16_t number;
        Nanos end;
        PlannedFrame frame;
    };

    void learn_gains(const Feedback& feedback, Interval cutoff, RateControl& rates,
                     Nanos now) const;

    std::vector<Sent> d_sent;
    std::uint16_t d_next_number = 0;
};

// The frames that this end has heard lately.
class ReceiveLog
{
public:
    void note_signal(const Signal& signal, bool damaged);
    void note_kept(std::uint16_t number, bool had_data);
    bool owes_ack() const { return d_owes_ack; }

    // Fills in the reports and the frames that arrived.
    void write(Feedback& feedback) const;
    void on_feedback_sent();

private:
    // Each frame is named this many times, in case feedback is lost.
    std::array<std::vector<std::uint16_t>, 3> d_kept;
    std::vector<ChannelReport> d_reports;
    bool d_owes_ack = false;
};

} // namespace gr::mcdmac::mac
