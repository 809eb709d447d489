#pragma once

#include "mac/spectrum/dcul.h"
#include "mac/timing/slot_clock.h"

namespace gr::mcdmac::mac {

// What a node knows from listening alone.
struct View {
    SlotClock clock;
    Dcul dcul;
};

} // namespace gr::mcdmac::mac
