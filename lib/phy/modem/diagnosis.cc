#include "phy/modem/diagnosis.h"

#include <iomanip>
#include <sstream>

namespace gr::mcdmac::phy {

namespace {

constexpr std::uint64_t least_frames_for_warning = 2;

} // namespace

bool Diagnosis::is_fault() const { return is_swapped || off_frequency >= least_frames_for_warning; }

std::string Diagnosis::message() const
{
    if (is_swapped)
        return "frames arrive with I and Q swapped (a mirrored spectrum): conjugate the samples";
    std::ostringstream text;
    text << "frames arrive at a frequency offset of " << std::showpos << std::fixed
         << std::setprecision(1) << offset_hz / 1e3
         << " kHz, which is out of the receiver's range: correct the radios' tuning, or use wider "
            "channels";
    return text.str();
}

Diagnosis diagnose(const std::vector<Demodulator>& demodulators, double channel_width_hz,
                   std::uint64_t mirrored_frames)
{
    Diagnosis diagnosis;
    std::uint64_t most = 0, preambles = 0;
    for (const Demodulator& demodulator : demodulators) {
        const DemodulatorCounters& counters = demodulator.counters();
        preambles += counters.preambles;
        diagnosis.off_frequency += counters.off_frequency;
        diagnosis.iq_swapped += counters.iq_swapped;
        if (counters.off_frequency > most) {
            most = counters.off_frequency;
            diagnosis.offset_hz = counters.off_frequency_cycles * channel_width_hz;
        }
    }
    // An IQ image also looks swapped, but then proper frames arrive too.
    diagnosis.is_swapped =
        mirrored_frames > 0 || (diagnosis.iq_swapped >= least_frames_for_warning && preambles == 0);
    diagnosis.iq_swapped += mirrored_frames;
    return diagnosis;
}

} // namespace gr::mcdmac::phy
