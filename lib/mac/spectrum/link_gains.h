#pragma once

#include "mac/params.h"

#include <map>

namespace gr::mcdmac::mac {

// What the receiver saw on one granted channel during one exchange.
struct ChannelStats {
    int intact = 0;
    int damaged = 0;
    double snr_db_sum = 0;
};

// Equations 2 and 3 and the known losses, before anything is measured on the channel itself.
double first_guess_gain(const Params& params, double control_gain, int channel);

// Each link's channel gains: the first guess, corrected by measured SNR and frame loss.
class LinkGains
{
public:
    struct GrantedUse {
        int channel;
        double power;
        double control_gain;
        double interference; // expected from the DCUL
    };

    explicit LinkGains(const Params& params) : d_params(params) {}

    double gain(NodeId peer, double control_gain, int channel, Nanos now) const;
    void learn(NodeId peer, const GrantedUse& use, const ChannelStats& tally, Nanos now);

private:
    struct Correction {
        double snr_db = 0;  // measured against the first guess
        double loss_db = 0; // for frames lost in spite of enough SNR, as in multipath
        Nanos learned_at = 0;
        double memory_s = 0; // grows while measurements agree
        bool was_silent = false;
    };

    static Correction decayed(Correction correction, Nanos now);

    const Params& d_params;
    std::map<NodeId, std::vector<Correction>> d_corrections;
};

} // namespace gr::mcdmac::mac
