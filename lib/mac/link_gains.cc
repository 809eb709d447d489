#include "mac/link_gains.h"

#include "mac/dcul.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

constexpr std::size_t most_links = 1024;

// A channel that fell out of use must look good enough again one day to be measured anew.
constexpr double fresh_for_s = 2;
constexpr double forgetting_s = 20;

constexpr double silence_step_db = 6;
constexpr double clear_error_db = 2; // more than an estimate's own noise
constexpr double tolerable_loss = 0.03;

} // namespace

double first_guess_gain(const Params& params, double control_gain, int channel)
{
    const double known = params.known_gain.empty() ? 1 : params.known_gain[channel];
    return control_gain * frequency_gain(params, channel) * known;
}

LinkGains::Correction LinkGains::faded(Correction correction, Nanos now)
{
    const double stale_s = std::max(0.0, to_seconds(now - correction.learned_at) - fresh_for_s);
    const double share = std::exp(-stale_s / forgetting_s);
    return {correction.snr_db * share, correction.loss_db * share, now};
}

double LinkGains::gain(NodeId peer, double control_gain, int channel, Nanos now) const
{
    const double guess = first_guess_gain(d_params, control_gain, channel);
    const auto link = d_corrections.find(peer);
    if (link == d_corrections.end())
        return guess;
    const Correction correction = faded(link->second[channel], now);
    return guess * from_db(correction.snr_db - correction.loss_db);
}

void LinkGains::learn(NodeId peer, const Use& use, const ChannelTally& tally, Nanos now)
{
    if (!d_params.gain_correction)
        return;
    if (d_corrections.size() >= most_links && !d_corrections.count(peer))
        d_corrections.clear();
    std::vector<Correction>& link = d_corrections[peer];
    link.resize(d_params.data_hz.size());
    Correction correction = faded(link[use.channel], now);

    const int frames = tally.intact + tally.damaged;
    double error_db = -silence_step_db;
    if (frames > 0) {
        const double expected = use.power *
                                first_guess_gain(d_params, use.control_gain, use.channel) /
                                (1 + use.interference);
        error_db = tally.snr_db_sum / frames - to_db(expected) - correction.snr_db;
    }
    // Both ends of a neighbouring pair are in the DCUL but only one sends at a time, so next to
    // one a good SNR says little.
    if (error_db > 0 && use.interference > 0.1)
        error_db = std::max(0.0, error_db - to_db(1 + use.interference));
    const bool clear = std::abs(error_db) > clear_error_db;
    const double weight = clear ? 1 : 0.5 * frames / (frames + 2.0);
    correction.snr_db = std::clamp(correction.snr_db + weight * error_db, -40.0, 20.0);

    if (frames > 0 && error_db > -clear_error_db) {
        const double excess_loss = 1.0 * tally.damaged / frames - tolerable_loss;
        const double evidence = std::min(1.0, frames / 8.0);
        correction.loss_db =
            std::clamp(correction.loss_db + evidence * std::min(2.0, 4 * excess_loss), 0.0, 15.0);
    }
    link[use.channel] = correction;
}

} // namespace gr::mcdmac::mac
