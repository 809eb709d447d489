#pragma once

#include "common/bytes.h"
#include "phy/cpu.h"
#include "phy/waveform.h"

#include <complex>
#include <cstdint>
#include <memory>
#include <vector>

namespace gr::mcdmac::phy {

// A frame whose header was good. Positions count channel samples.
struct ReceivedFrame {
    std::int64_t start = 0;
    std::int64_t end = 0; // start + frame_samples(rate, bytes.size())
    int rate = 0;
    bool intact = false; // the CRC was good; otherwise only the size of the bytes is right
    Bytes bytes;
    double power = 0;             // mean square of its samples, without the noise
    double snr = 0;               // linear, against the noise in the channel's whole width
    double cycles_per_sample = 0; // the carrier's offset
};

struct CarrierChange {
    std::int64_t position = 0; // where the receiver knew it, so later than a frame's start
    bool busy = false;
};

// Each list is in order of time: frames by their end.
struct DemodulatorReports {
    std::vector<ReceivedFrame> frames;
    std::vector<CarrierChange> carrier;
};

struct DemodulatorCounters {
    std::uint64_t samples = 0;
    std::uint64_t invalid_samples = 0; // NaN, infinite or huge, and taken as zero
    double energy = 0;                 // over samples, the mean power on the channel
    std::uint64_t preambles = 0;       // each ends in one of the four counts below
    std::uint64_t bad_headers = 0;
    std::uint64_t bad_crcs = 0;
    std::uint64_t abandoned = 0; // cut by a gap, or crowded out by stronger frames
    std::uint64_t frames = 0;

    // Frames that were recognised but cannot be received. They are not among the preambles.
    std::uint64_t off_frequency = 0;
    double off_frequency_cycles = 0; // their carrier's offset, in cycles per sample
    std::uint64_t iq_swapped = 0;
};

// Finds and decodes the frames in one channel's samples, at any level. The reports do not depend
// on how the samples are cut into calls.
class Demodulator
{
public:
    explicit Demodulator(Kernels kernels = fastest_kernels());
    ~Demodulator();
    Demodulator(Demodulator&&) noexcept;
    Demodulator& operator=(Demodulator&&) noexcept;

    // Appends to the reports. Nothing is held back: every frame that ends, and every carrier
    // change that falls, at or before position() has then been reported.
    void push(const std::complex<float>* samples, std::size_t count, DemodulatorReports& reports);

    // After a gap: abandons frames in progress and numbers the next sample. The carrier is then
    // idle, which is not reported. Tones are remembered across a short gap.
    void reset(std::int64_t position = 0);

    std::int64_t position() const; // of the next sample
    bool busy() const;
    const DemodulatorCounters& counters() const;

private:
    class Receiver;
    std::unique_ptr<Receiver> d_receiver;
};

} // namespace gr::mcdmac::phy
