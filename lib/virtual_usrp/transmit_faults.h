#pragma once

#include "virtual_usrp/model.h"

#include <complex>

namespace gr::mcdmac::virtual_usrp {

// What a transmitter's mixer and amplifier do to its samples, as amplitudes. They travel with each
// burst, and its listeners apply them.
struct TransmitFaults {
    float image = 0;
    float leakage = 0;
    float saturation = 0; // the amplifier's greatest output; 0: it is linear

    static TransmitFaults of(const Model& model, double gain_db);

    void compress(std::complex<float>* samples, std::size_t count) const;
    // For an LO at the centre of the samples.
    void add_image_and_leakage(std::complex<float>* samples, std::size_t count) const;
};

} // namespace gr::mcdmac::virtual_usrp
