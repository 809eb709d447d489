#include "mac/spectrum/link_gains.h"

#include "mac/spectrum/dcul.h"
#include "mac/timing/airtime.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

constexpr std::size_t most_links = 1024;

// Corrections decay, so that an unused channel is tried again: soon after one bad measurement,
// which may have been a passing interferer, and later each time that it is confirmed.
constexpr double shortest_memory_s = 0.5;
constexpr double longest_memory_s = 16;

constexpr double silence_step_db = 6;
constexpr double clear_error_db = 2; // more than an estimate's own noise
constexpr double tolerable_loss = 0.03;

} // namespace

double first_guess_gain(const Params& params, double control_gain, int channel)
{
    const double known = params.known_gain.empty() ? 1 : params.known_gain[channel];
    return control_gain * frequency_gain(params, channel) * known;
}

LinkGains::Correction LinkGains::decayed(Correction correction, Nanos now)
{
    const double stale_s = to_seconds(now - correction.learned_at) - correction.memory_s;
    if (stale_s > 0 && correction.memory_s > 0) {
        const double share = std::exp(-stale_s / correction.memory_s);
        correction.snr_db *= share;
        correction.loss_db *= share;
    }
    correction.learned_at = now;
    return correction;
}

double LinkGains::gain(NodeId peer, double control_gain, int channel, Nanos now) const
{
    const double guess = first_guess_gain(d_params, control_gain, channel);
    const auto link = d_corrections.find(peer);
    if (link == d_corrections.end())
        return guess;
    const Correction correction = decayed(link->second[channel], now);
    const double corrected = guess * from_db(correction.snr_db - correction.loss_db);
    // Corrections never disable a link: its best channel still allows the lowest MCS at P_max.
    const double last_resort = d_params.mcs_table[lowest_data_mcs(d_params)].snr + 1e-3 * corrected;
    return std::max(corrected, std::min(guess, last_resort));
}

void LinkGains::learn(NodeId peer, const GrantedUse& use, const ChannelStats& tally, Nanos now)
{
    if (!d_params.gain_correction)
        return;
    if (d_corrections.size() >= most_links && !d_corrections.count(peer))
        d_corrections.clear();
    std::vector<Correction>& link = d_corrections[peer];
    link.resize(d_params.data_hz.size());
    Correction correction = decayed(link[use.channel], now);

    const int frames = tally.intact + tally.damaged;
    double error_db = -silence_step_db;
    if (frames > 0) {
        const double expected = use.power *
                                first_guess_gain(d_params, use.control_gain, use.channel) /
                                (1 + use.interference);
        error_db = tally.snr_db_sum / frames - to_db(expected) - correction.snr_db;
    }
    // Both ends of a neighbouring pair are in the DCUL but only one sends at a time, so a high SNR
    // beside them is discounted.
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

    const Correction& before = link[use.channel];
    const bool confirmed = frames > 0 ? std::abs(correction.snr_db - before.snr_db) < clear_error_db
                                      : before.was_silent;
    correction.memory_s =
        std::clamp(confirmed ? 2 * before.memory_s : 0, shortest_memory_s, longest_memory_s);
    correction.was_silent = frames == 0;
    link[use.channel] = correction;
}

} // namespace gr::mcdmac::mac
