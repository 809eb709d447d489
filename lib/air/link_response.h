#pragma once

#include "air/radio.h"
#include "sim/propagation.h"

namespace gr::mcdmac::air {

// What the air does to each frequency between a sender and a radio, apart from the path loss:
// equation 3, `channel_loss_db` and multipath. It is the same in both directions.
class LinkResponse
{
public:
    LinkResponse(const Radio& radio, const sim::Propagation& propagation, std::size_t sender);

    std::complex<double> at(double frequency_hz) const;
    // Whether it is 1 to within 0.2 dB on every channel, and so not worth a filter.
    bool flat() const;

    // Two channels, counted in the order of their frequencies, and how far a gain has moved from
    // that of the one to that of the other.
    struct Between {
        std::size_t below;
        std::size_t above;
        double step;
    };
    Between between(double frequency_hz) const;

private:
    struct ChannelGain {
        double center_hz;
        double amplitude;
    };
    struct Echo {
        double delay_s;
        std::complex<double> amplitude;
    };

    void draw_echoes(const Radio& radio, std::size_t sender);

    double d_width_hz;
    std::vector<ChannelGain> d_channels; // ascending
    std::vector<Echo> d_echoes;
};

} // namespace gr::mcdmac::air
