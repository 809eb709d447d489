#include "air/receiver.h"

#include "air/disturbances.h"
#include "air/front_end.h"
#include "air/link.h"
#include "air/playback.h"
#include "air/primary_signal.h"
#include "air/scheduled_signal.h"

#include <volk/volk.h>

#include <algorithm>
#include <list>
#include <utility>

namespace gr::mcdmac::air {
namespace {

constexpr std::size_t thermal_table_blocks = 64;

// Each block is the sum of two segments, which repeats far less than one would. It fills whatever
// part of the band recorded noise leaves out.
void shape_thermal_noise(const Radio& radio, const std::optional<Loop>& recorded, NoiseTable& table)
{
    std::vector<float> amplitudes(thermal_table_blocks * radio.block);
    const double rate_hz = radio.tuning.sample_rate_hz;
    const double power = from_db(noise_dbfs) * rate_hz / radio.scenario.band.channel_width_hz / 2;
    const double amplitude = std::sqrt(power / static_cast<double>(amplitudes.size()));
    for (std::size_t bin = 0; bin < amplitudes.size(); ++bin) {
        const double offset_hz = rate_hz * bin_frequency(bin, amplitudes.size());
        const double covered = recorded ? recorded->response(offset_hz) : 0;
        amplitudes[bin] = static_cast<float>(amplitude * radio.droop(offset_hz) *
                                             std::sqrt(1 - covered * covered));
    }
    table.shape(amplitudes);
}

} // namespace

class Receiver::Mixer
{
public:
    Mixer(const Radio& radio, const sim::Propagation& propagation,
          const sim::PrimaryUsers& primary_users, const Recordings& recordings)
        : d_radio(radio), d_propagation(propagation), d_primary_signal(d_radio, primary_users),
          d_noise(thermal_table_blocks * radio.block, radio.block,
                  radio.own_random(Radio::Draws::noise)),
          d_front_end(radio.spec()),
          d_fft(static_cast<int>(radio.transform_size()), phy::Fft::Direction::inverse),
          d_bins(radio.transform_size()), d_filtered(radio.transform_size()), d_partial(radio.block)
    {
        shape_thermal_noise(d_radio, recordings.noise, d_noise);
        if (recordings.noise)
            d_recorded_noise.emplace(d_radio, *recordings.noise);
        for (const Recordings::LoadedUser& user : recordings.users)
            if (!d_recorded_users.emplace_back(d_radio, user).audible())
                d_recorded_users.pop_back();
        for (std::size_t entry = 0; entry < radio.scenario.primary_users.size(); ++entry)
            if (!radio.scenario.primary_users[entry].on.empty())
                d_scheduled_users.emplace_back(d_radio, entry);
        if (radio.spec().phase_noise_hz > 0)
            d_phase_noise.emplace(d_radio, radio.node);
    }

    const Radio& radio() const { return d_radio; }
    std::int64_t block() const { return static_cast<std::int64_t>(d_radio.block); }
    // How far beyond a block emissions are looked at, with room for unequal rates and rounding.
    std::int64_t reach() const { return 2 * static_cast<std::int64_t>(d_radio.margin()); }

    void set_gain_db(double gain_db)
    {
        d_front_end = FrontEnd(d_radio.spec(), gain_db);
        d_resume = -1;
    }

    void render(std::int64_t first, std::int64_t end, const std::vector<Emission>& emissions,
                Sample* out)
    {
        while (first < end) {
            const std::int64_t skipped = first % block();
            const std::int64_t count = std::min(end - first, block() - skipped);
            if (count == block()) {
                render_block(first, emissions, out);
            } else {
                if (skipped == 0 || first != d_resume)
                    render_block(first - skipped, emissions, d_partial.data());
                std::copy_n(&d_partial[skipped], count, out);
                d_resume = first + count;
            }
            first += count;
            out += count;
        }
    }

private:
    Link& link_for(const Emission& emission)
    {
        const auto known = std::find_if(d_links.begin(), d_links.end(),
                                        [&](const Link& link) { return link.carries(emission); });
        if (known != d_links.end())
            return *known;
        // A sender that keeps retuning must not fill the memory.
        if (d_links.size() > 4 * d_radio.scenario.nodes.size())
            d_links.pop_front();
        return d_links.emplace_back(d_radio, d_propagation, emission.node, emission.tuning);
    }

    // The transform of all that is filtered in this block.
    Sample* spectrum()
    {
        if (!std::exchange(d_has_spectrum, true))
            std::fill(d_bins.begin(), d_bins.end(), Sample{});
        return d_bins.data();
    }

    void write_background(std::int64_t first, Sample* out)
    {
        const std::int64_t number = first / block();
        if (d_recorded_noise && d_recorded_noise->direct()) {
            d_recorded_noise->write_samples(first, out);
        } else {
            volk_32f_x2_add_32f_u(phy::floats(out), phy::floats(d_noise.segment(number, 0)),
                                  phy::floats(d_noise.segment(number, 1)), 2 * block());
            if (d_recorded_noise)
                d_recorded_noise->add_spectrum(first, spectrum());
        }
        add_impulses(d_radio, first, out);
        d_primary_signal.add(number, out);
        for (ScheduledSignal& user : d_scheduled_users)
            user.add(number, out);
        for (Playback& user : d_recorded_users)
            user.add_spectrum(first, spectrum());
    }

    // All streamed primary users are tuned to the band, so one filter serves them.
    void add_primary_user(const Emission& emission, std::int64_t first, Sample* out)
    {
        const auto read = [&](std::int64_t from, std::size_t count, Sample* samples) {
            emission.read_padded(from, count, samples);
        };
        const auto amplitude =
            static_cast<float>(std::sqrt(from_db(noise_dbfs + emission.gain_db)));
        const double rate_hz = emission.tuning.sample_rate_hz;
        const double lead_s = to_seconds(d_radio.start - emission.start);
        const bool same_tuning = emission.tuning == d_radio.tuning;
        if (same_tuning && d_radio.spec().oscillator_ppm == 0 &&
            d_radio.spec().edge_droop_db == 0) {
            read(first + std::llround(lead_s * rate_hz), d_radio.block, d_filtered.data());
            return add_scaled(d_filtered.data(), amplitude, d_radio.block, out);
        }
        if (!d_primary_filter) {
            const double offset_hz = emission.tuning.center_hz - d_radio.true_center_hz();
            d_primary_filter.emplace(d_radio,
                                     BlockFilter::Source{rate_hz, rate_hz, offset_hz, !same_tuning},
                                     [](double) { return 1.0; });
        }
        if (!d_primary_filter->frequencies_hz().empty())
            d_primary_filter->add(read, lead_s, first, amplitude, spectrum());
    }

    void render_block(std::int64_t first, const std::vector<Emission>& emissions, Sample* out)
    {
        write_background(first, out);
        for (const Emission& emission : emissions) {
            if (emission.node == Emission::primary_user) {
                add_primary_user(emission, first, out);
                continue;
            }
            Link& link = link_for(emission);
            if (!link.reaches(emission, first))
                continue;
            if (link.direct())
                link.add_samples(emission, first, out);
            else
                link.add_spectrum(emission, first, spectrum());
        }
        if (std::exchange(d_has_spectrum, false)) {
            d_fft(d_bins.data(), d_filtered.data());
            volk_32f_x2_add_32f_u(phy::floats(out), phy::floats(out),
                                  phy::floats(&d_filtered[d_radio.margin()]), 2 * block());
        }
        if (d_phase_noise)
            d_phase_noise->apply(PhaseNoise::Mixing::down, to_seconds(d_radio.time_of(first)),
                                 d_radio.true_rate_hz(), out, d_radio.block);
        apply_gain_ripple(d_radio, first, out);
        d_front_end.apply(out, d_radio.block);
    }

    Radio d_radio;
    const sim::Propagation& d_propagation;
    PrimarySignal d_primary_signal;
    std::list<ScheduledSignal> d_scheduled_users;
    std::list<Playback> d_recorded_users;
    std::optional<BlockFilter> d_primary_filter;
    NoiseTable d_noise;
    std::optional<Playback> d_recorded_noise;
    std::optional<PhaseNoise> d_phase_noise;
    FrontEnd d_front_end;
    std::list<Link> d_links;
    phy::Fft d_fft;
    AlignedSamples d_bins;
    bool d_has_spectrum = false;
    AlignedSamples d_filtered;
    AlignedSamples d_partial;   // the block in which the last call ended
    std::int64_t d_resume = -1; // where it did
};

Receiver::Receiver(const Scenario& scenario, const sim::Propagation& propagation,
                   const sim::PrimaryUsers& primary_users, std::size_t node, Tuning tuning,
                   Nanos start, const Recordings& recordings)
    : d_mixer(std::make_unique<Mixer>(Radio{scenario, node, tuning, start}, propagation,
                                      primary_users, recordings))
{
}

Receiver::~Receiver() = default;

void Receiver::render(std::int64_t first, std::size_t count, const std::vector<Emission>& emissions,
                      Sample* out)
{
    d_mixer->render(first, first + static_cast<std::int64_t>(count), emissions, out);
}

Interval Receiver::needs(std::int64_t first, std::size_t count) const
{
    const std::int64_t block = d_mixer->block();
    const std::int64_t end = (first + static_cast<std::int64_t>(count) + block - 1) / block * block;
    return {time_of(first / block * block - d_mixer->reach()), time_of(end + d_mixer->reach())};
}

std::int64_t Receiver::renderable_before(Nanos time) const
{
    if (time == never)
        return std::numeric_limits<std::int64_t>::max();
    const std::int64_t known = samples_before(time) - 1;
    return std::max<std::int64_t>(0, known - d_mixer->reach()) / d_mixer->block() *
           d_mixer->block();
}

Nanos Receiver::time_of(std::int64_t sample) const { return d_mixer->radio().time_of(sample); }

std::int64_t Receiver::samples_before(Nanos time) const
{
    const Radio& radio = d_mixer->radio();
    return std::max(0LL, std::llround(to_seconds(time - radio.start) * radio.true_rate_hz()));
}

void Receiver::set_gain_db(double gain_db) { d_mixer->set_gain_db(gain_db); }

} // namespace gr::mcdmac::air
