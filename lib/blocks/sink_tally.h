#pragma once

#include "blocks/messages/engine_messages.h"

#include <deque>

namespace gr::mcdmac {

// Tells from a USRP Sink's events which bursts were late. UHD names no burst, and reports each
// packet that it drops, so one late burst can give a hundred events.
class SinkTally
{
public:
    // The device time of the burst's first sample.
    void sent(Nanos start);
    // Whether the event is the first news of a late burst.
    bool is_new_late_burst(const SinkEvents& events);

private:
    std::deque<Nanos> d_without_news;
};

} // namespace gr::mcdmac
