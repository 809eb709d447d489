#pragma once

#include "air/emission.h"
#include "phy/fft/fft.h"
#include "sim/air_record.h"

namespace gr::mcdmac::air {

// Finds from transmitted samples alone which channels they occupy.
class ChannelMeter
{
public:
    // A node's signal lies in the middle of a channel, and a primary user's anywhere.
    enum class Sender { node, primary_user };

    ChannelMeter(const Band& band, Tuning tuning, Sender sender = Sender::node);

    // Around one sample of the emission, the strongest first. The CCC is among the answers.
    const std::vector<int>& occupied(const Emission& emission, std::int64_t sample);

    // Enters the emission's samples from `first` on, as far as they are known, and gives the
    // `first` for the next call.
    std::int64_t enter(const Emission& emission, std::int64_t first, double oscillator_ppm,
                       sim::AirRecord& record);

private:
    struct Probe {
        int channel;
        std::size_t first_bin;
        std::size_t bins;
    };

    Sender d_sender;
    std::vector<float> d_window;
    phy::Fft d_fft;
    std::vector<Probe> d_probes;
    AlignedSamples d_samples;
    AlignedSamples d_bins;
    std::vector<int> d_occupied;
};

} // namespace gr::mcdmac::air
