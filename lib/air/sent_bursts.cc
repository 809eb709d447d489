#include "air/sent_bursts.h"

#include "air/radio.h"

#include <algorithm>
#include <utility>

namespace gr::mcdmac::air {

SentBursts::SentBursts(std::size_t node, Tuning tuning, double oscillator_ppm,
                       std::unique_ptr<ChannelMeter> meter, Nanos silent_until)
    : d_node(node), d_tuning(tuning), d_oscillator_ppm(oscillator_ppm), d_meter(std::move(meter)),
      d_known_until(silent_until)
{
}

SentBursts::SentBursts(const Scenario& scenario, std::size_t node, Tuning tuning,
                       Nanos silent_until)
    : SentBursts(node, tuning, scenario.nodes.at(node).oscillator_ppm,
                 std::make_unique<ChannelMeter>(scenario.band, tuning), silent_until)
{
}

SentBursts SentBursts::returned(const Scenario& scenario, std::size_t node, Tuning tuning)
{
    SentBursts sent(node, tuning, scenario.nodes.at(node).oscillator_ppm, nullptr, 0);
    sent.begin(0, INT64_MAX);
    return sent;
}

SentBursts SentBursts::of_primary_user(const Band& band, Tuning tuning)
{
    SentBursts sent(
        Emission::primary_user, tuning, 0,
        std::make_unique<ChannelMeter>(band, tuning, ChannelMeter::Sender::primary_user), 0);
    sent.begin(0, INT64_MAX);
    return sent;
}

double SentBursts::true_rate_hz() const
{
    return with_error(d_tuning.sample_rate_hz, d_oscillator_ppm);
}

bool SentBursts::begin(Nanos start, std::int64_t length)
{
    // Times are rounded to samples and to nanoseconds on their way here.
    const Nanos rounding = time_of(0, 1) + 1;
    ++d_begun;
    d_start = start;
    d_late = start + rounding < d_known_until;
    d_received = d_metered = 0;
    d_awaited = length;
    d_known_until = std::max(d_known_until, start);
    redeem();
    return !d_late;
}

void SentBursts::append(SharedSamples piece, sim::AirRecord& record)
{
    const auto count = static_cast<std::int64_t>(piece->size());
    d_awaited -= count;
    if (!d_late) {
        d_stored.push_back({d_start, d_received, std::move(piece)});
        d_received += count;
        const auto unmetered =
            std::find_if(d_stored.rbegin(), d_stored.rend(), [&](const Stored& stored) {
                return stored.burst_start != d_start || stored.end() <= d_metered;
            });
        d_metered = d_meter ? d_meter->enter(emission_of({unmetered.base(), d_stored.end()}),
                                             d_metered, d_oscillator_ppm, record)
                            : d_received;
        // Nobody hears what the record lacks, so the record is whole wherever a run ends.
        d_known_until =
            std::max(d_known_until, time_of(d_start, d_awaited > 0 ? d_metered : d_received));
    }
    redeem();
}

void SentBursts::promise(std::uint64_t bursts, Nanos until)
{
    d_promised = std::max(until, d_promised.value_or(until));
    if (!d_pledges.empty() && d_pledges.back().bursts == bursts)
        d_pledges.back().until = std::max(d_pledges.back().until, until);
    else
        d_pledges.push_back({bursts, until});
    redeem();
}

void SentBursts::close() { d_promised = d_known_until = never; }

Nanos SentBursts::audible_until() const
{
    return std::min(d_known_until, d_promised.value_or(never));
}

void SentBursts::redeem()
{
    const std::uint64_t whole = d_begun - (d_awaited > 0 ? 1 : 0);
    for (; !d_pledges.empty() && d_pledges.front().bursts <= whole; d_pledges.pop_front())
        d_known_until = std::max(d_known_until, d_pledges.front().until);
}

void SentBursts::collect(Interval time, std::vector<Emission>& emissions) const
{
    std::vector<Stored> pieces;
    for (const Stored& stored : d_stored) {
        if (time_of(stored.burst_start, stored.first) >= time.end)
            break;
        if (time_of(stored.burst_start, stored.end()) <= time.start)
            continue;
        if (!pieces.empty() && pieces.back().burst_start != stored.burst_start)
            emissions.push_back(emission_of(std::exchange(pieces, {})));
        pieces.push_back(stored);
    }
    if (!pieces.empty())
        emissions.push_back(emission_of(std::move(pieces)));
}

void SentBursts::forget_before(Nanos time)
{
    while (!d_stored.empty() &&
           time_of(d_stored.front().burst_start, d_stored.front().end()) < time)
        d_stored.pop_front();
}

Nanos SentBursts::time_of(Nanos burst_start, std::int64_t sample) const
{
    return burst_start + to_nanos(static_cast<double>(sample) / true_rate_hz());
}

// From consecutive pieces of one burst. Whatever came before them reads as zeros.
Emission SentBursts::emission_of(std::vector<Stored> pieces) const
{
    Emission emission{d_node, d_tuning, pieces.front().burst_start, pieces.back().end(), 0, {}};
    emission.read = [pieces = std::move(pieces)](std::int64_t first, std::size_t count,
                                                 Sample* out) {
        const std::int64_t end = first + static_cast<std::int64_t>(count);
        std::fill_n(out, std::clamp(pieces.front().first, first, end) - first, Sample{});
        for (const Stored& piece : pieces) {
            const std::int64_t from = std::max(first, piece.first);
            const std::int64_t to = std::min(end, piece.end());
            if (from < to)
                std::copy_n(piece.samples->data() + (from - piece.first), to - from,
                            out + (from - first));
        }
    };
    return emission;
}

} // namespace gr::mcdmac::air
