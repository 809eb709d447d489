#include "mac/actions.h"

namespace gr::mcdmac::mac {

const char* name_of(Fate fate)
{
    constexpr std::array names{"accepted",     "acknowledged", "broadcast", "retry_limit",
                               "peer_restart", "queue_full",   "bad_size",  "bad_address"};
    return names.at(static_cast<std::size_t>(fate));
}

const char* name_of(FrameType type)
{
    constexpr std::array names{"rts", "cts", "res", "data", "ack", "broadcast", "beacon", "hello"};
    return names.at(static_cast<std::size_t>(type) - 1);
}

} // namespace gr::mcdmac::mac
