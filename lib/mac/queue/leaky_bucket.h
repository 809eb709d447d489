#pragma once

#include "mac/params.h"

#include <algorithm>

namespace gr::mcdmac::mac {

// Amounts are the time that they take to leak out. It holds twice its burst, so that a flood is
// soon forgotten.
class LeakyBucket
{
public:
    void pour(Nanos now, Nanos amount, Nanos burst)
    {
        d_empty_at =
            std::max(d_empty_at, std::min(std::max(d_empty_at, now) + amount, now + 2 * burst));
    }
    void fill_until(Nanos time) { d_empty_at = time; }
    bool is_within(Nanos now, Nanos burst) const { return d_empty_at <= now + burst; }

private:
    Nanos d_empty_at = long_ago;
};

} // namespace gr::mcdmac::mac
