#include "phy/modem/diagnosis.h"

#include <iomanip>
#include <sstream>

namespace gr::mcdmac::phy {

// A transmitter's IQ image also looks swapped, but then its proper frames arrive too.
bool Diagnosis::is_fault() const
{
    constexpr std::uint64_t least_frames = 2;
    return off_frequency >= least_frames || (iq_swapped >= least_frames && preambles == 0);
}

std::string Diagnosis::message() const
{
    if (preambles == 0 && iq_swapped > off_frequency)
        return "frames arrive with I and Q swapped (a mirrored spectrum): conjugate the samples";
    std::ostringstream text;
    text << "frames arrive at a frequency offset of " << std::showpos << std::fixed
         << std::setprecision(1) << offset_hz / 1e3
         << " kHz, which is out of the receiver's range: correct the radios' tuning, or use wider "
            "channels";
    return text.str();
}

Diagnosis diagnose(const std::vector<Demodulator>& demodulators, double channel_width_hz)
{
    Diagnosis diagnosis;
    std::uint64_t most = 0;
    for (const Demodulator& demodulator : demodulators) {
        const DemodulatorCounters& counters = demodulator.counters();
        diagnosis.preambles += counters.preambles;
        diagnosis.off_frequency += counters.off_frequency;
        diagnosis.iq_swapped += counters.iq_swapped;
        if (counters.off_frequency > most) {
            most = counters.off_frequency;
            diagnosis.offset_hz = counters.off_frequency_cycles * channel_width_hz;
        }
    }
    return diagnosis;
}

} // namespace gr::mcdmac::phy
