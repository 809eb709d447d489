#pragma once

#include "common/units.h"

#include <functional>
#include <memory>

namespace gr::mcdmac {

// Runs code that may be slow for a caller that must keep up with a radio.
class Deadline
{
public:
    virtual ~Deadline() = default;

    // Whether the job was done in time. A late job runs on, so it must own what it uses, and no
    // other starts until it ends. Throws what this job or a late one threw. `now` is the radio's.
    virtual bool meet(std::function<void()> job, Nanos now) = 0;
};

// It waits no longer than `patience` of the radio's time at once, and a quarter of all time.
std::unique_ptr<Deadline> make_deadline(Nanos patience);

} // namespace gr::mcdmac
