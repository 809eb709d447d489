#pragma once

#include "common/units.h"
#include "mac/params.h"

#include <pmt/pmt.h>

#include <array>

// What passes between a node and its radios, or the Medium in their place.
namespace gr::mcdmac {

namespace tag {
// On a received stream, as gr-uhd's source writes them.
inline const pmt::pmt_t rx_time = pmt::intern("rx_time");
inline const pmt::pmt_t rx_rate = pmt::intern("rx_rate");
inline const pmt::pmt_t rx_freq = pmt::intern("rx_freq");
// On the Medium's first sample: the node is to seed itself from the scenario and make promises.
inline const pmt::pmt_t virtual_time = pmt::intern("virtual_time");
// On a burst's first sample, padding included. No sample lies outside a burst.
inline const pmt::pmt_t tx_time = pmt::intern("tx_time");
inline const pmt::pmt_t length = pmt::intern("packet_len");
} // namespace tag

// Far enough below the range of Nanos, 9.2e9 s, that sums of times cannot overflow.
constexpr Nanos latest_device_time = 4'500'000'000 * second;

// UHD's form of a time: the tuple (uint64 seconds, double fraction).
pmt::pmt_t time_to_pmt(Nanos time);
// Also takes a plain number of seconds. Throws if the value is no time.
Nanos time_from_pmt(const pmt::pmt_t& value);

// An opaque message that closes the loop in virtual time. Times are on the node's own clock.
struct Promise {
    mac::NodeId node = 0;
    // Every burst after the counted ones has a tx_time of `until` or later. `never`: it has ended.
    Nanos until = 0;
    std::array<std::uint64_t, 2> bursts{}; // issued so far on each radio; they may be on their way
    // When the node's part in the run ended; `never` until then.
    Nanos done_at = never;
    // If any nodes stream bytes, the air waits only for them to be done. One that fails ends it.
    enum class Part { plain, streaming, failed } part = Part::plain;
};

} // namespace gr::mcdmac
