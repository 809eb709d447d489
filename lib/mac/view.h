#pragma once

#include "mac/dcul.h"
#include "mac/slot_clock.h"

namespace gr::mcdmac::mac {

// What a node knows from listening alone.
struct View {
    SlotClock clock;
    Dcul dcul;
};

} // namespace gr::mcdmac::mac
