#pragma once

#include "common/units.h"

#include <deque>
#include <mutex>

namespace gr::mcdmac {

// When the data channels are worth decoding, in device time. Thread-safe. The engine writes each
// time a turnaround before it comes, so in virtual time no answer depends on the scheduler.
class ListeningPlan
{
public:
    // A radio hears itself.
    void add_own_burst(Interval time);
    void add_expected(Interval time);
    // Until this is set, it listens whenever the node is not sending.
    void listen_only_when_expected(bool only);

    // Forgets what lies before the time.
    bool wants(Interval time);
    // Any burst, on the CCC too, with the time that a receiver needs to recover from it.
    void add_sending(Interval burst);
    bool is_sending(Interval time);
    // The clock may have stepped, and the bursts' times with it.
    void forget_own_bursts();

private:
    std::mutex d_mutex;
    std::deque<Interval> d_own_bursts;
    std::deque<Interval> d_sending;
    std::deque<Interval> d_expected;
    bool d_only_expected = false;
};

} // namespace gr::mcdmac
