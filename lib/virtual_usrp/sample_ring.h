#pragma once

#include "virtual_usrp/transmit_faults.h"
#include "virtual_usrp/tuning.h"

#include <array>
#include <atomic>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::mcdmac::virtual_usrp {

// What crosses the wire between a host and a USRP.
using WireSample = std::complex<std::int16_t>;
constexpr float wire_full_scale = 32767;
constexpr std::size_t max_packet_samples = 2040;

// Samples that leave an antenna back to back.
struct RingSpan {
    double start_s = 0; // the air's time
    ChannelTuning tuning;
    double speed = 1;        // of the sender's oscillator
    std::uint64_t first = 0; // counts all samples that the ring has held
    std::uint64_t samples = 0;
    TransmitFaults faults{};

    double end_s() const { return start_s + samples / (tuning.rate_hz * speed); }
};

// What one transmitter has sent and is about to send. One process writes and any number read.
// Nobody waits: a reader that is too slow is told that the samples are gone.
class SampleRing
{
public:
    static constexpr std::size_t max_emissions = 4096;

    // Lies in shared memory, and starts as zeros.
    struct Index {
        std::atomic<std::uint64_t> samples;
        std::atomic<std::uint64_t> emissions;
        std::atomic<std::uint64_t> first_valid;
        std::array<RingSpan, max_emissions> recent;
    };

    // The capacity is a power of two.
    SampleRing(Index& index, WireSample* samples, std::size_t capacity)
        : d_index(&index), d_samples(samples), d_capacity(capacity)
    {
    }

    std::size_t capacity() const { return d_capacity; }

    // Withdraws what an earlier writer left behind.
    void reset();
    // Later samples belong to this emission, which starts no sooner than the last one ends.
    void begin(RingSpan emission);
    void append(const WireSample* samples, std::size_t count);
    // Turns the end of the last emission into zeros.
    void erase_tail(std::uint64_t count);

    // The emissions that touch a span of time. `cursor` starts at 0 and saves searching; spans
    // asked with one cursor must not move backwards.
    void find(double from_s, double to_s, std::uint64_t& cursor, std::vector<RingSpan>& out) const;
    // Samples within the emission, with full scale as 1. False if they have been overwritten.
    bool read(const RingSpan& emission, std::int64_t offset, std::size_t count,
              std::complex<float>* out) const;

private:
    RingSpan& slot(std::uint64_t number) const { return d_index->recent[number % max_emissions]; }

    Index* d_index;
    WireSample* d_samples;
    std::size_t d_capacity;
};

// Rounds and clips, as the converter of a USRP does.
void to_wire(const std::complex<float>* in, std::size_t count, WireSample* out);
void from_wire(const WireSample* in, std::size_t count, std::complex<float>* out);

} // namespace gr::mcdmac::virtual_usrp
