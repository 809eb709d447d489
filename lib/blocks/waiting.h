#pragma once

#include <gnuradio/block.h>
#include <gnuradio/thread/thread.h>

namespace gr::mcdmac {

// Tries for five seconds, at 50 ms an attempt, to get a count other than 0. The runtime would put a
// block that returns 0 to sleep for a quarter of a second, and all that wait for it too. An
// attempt that gives nothing ends the block.
template <typename Attempt>
int wait_patiently(const Attempt& attempt)
{
    constexpr int attempts = 100;
    std::optional<std::size_t> count = attempt();
    for (int tried = 1; count == 0U && tried < attempts; ++tried) {
        boost::this_thread::interruption_point();
        count = attempt();
    }
    return count ? static_cast<int>(*count) : gr::block::WORK_DONE;
}

} // namespace gr::mcdmac
