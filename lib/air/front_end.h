#pragma once

#include "air/emission.h"
#include "scenario/scenario.h"

namespace gr::mcdmac::air {

// A receiver from its mixer to its converter: IQ imbalance, DC, gain and clipping.
class FrontEnd
{
public:
    // `gain_db` comes on top of the node's rx_gain_db.
    explicit FrontEnd(const NodeSpec& node, double gain_db = 0);

    void apply(Sample* samples, std::size_t count) const;

private:
    bool d_ideal;
    float d_i_gain;
    float d_q_gain;
    float d_i_into_q;
    float d_dc; // in I and in Q
};

} // namespace gr::mcdmac::air
