#pragma once

#include "common/bytes.h"
#include "mac/params.h"

// XChaCha20-Poly1305 over whole frames. Payloads are encrypted; headers and control frames stay
// readable, so that a capture can be studied without the key.
namespace gr::mcdmac::mac {

// With the sender's id this is the nonce. A random session keeps it unique across restarts.
struct SessionCounter {
    std::uint64_t session = 0;
    std::uint64_t counter = 0;
};

void seal_frame(const Key& key, SessionCounter number, Bytes& frame);

// Turns an authentic frame back into a plain one. On failure its bytes are undefined.
std::optional<SessionCounter> open_frame(const Key& key, Bytes& frame);

// Never 0, and unpredictable without the key.
std::uint64_t make_challenge(const Key& key, SessionCounter own, NodeId peer, std::int64_t period);

} // namespace gr::mcdmac::mac
