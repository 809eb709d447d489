#pragma once

#include "phy/modem/ofdm.h"

namespace gr::mcdmac::phy::ofdm {

// Cuts symbols out of a frame, with its carrier's offset removed and its level made about 1.
class SymbolWindow
{
public:
    SymbolWindow() = default;
    SymbolWindow(double step_radians, float gain, int advance);

    // The spectrum of the symbol whose prefix ends `offset` samples into the frame. It has still
    // to be multiplied by phase_correction(offset), which callers fold into another product.
    void transform(const Sample* frame, int offset, Symbol& spectrum) const;
    Sample phase_correction(int offset) const { return rotation(-d_step_radians * offset); }

    // For a symbol whose carrier is off by this much more for each sample. The phase in the middle
    // of the symbol stays as it is.
    SymbolWindow retuned(double extra_radians) const;

    // The channel as one of the two long training symbols saw it, by bin.
    Symbol training_response(const Sample* frame, int which) const;

    double step_radians() const { return d_step_radians; }
    float gain() const { return d_gain; }

private:
    Symbol d_oscillator{};
    double d_step_radians = 0;
    float d_gain = 1;
    int d_advance = 0; // how far the window reaches back into the prefix
};

} // namespace gr::mcdmac::phy::ofdm
