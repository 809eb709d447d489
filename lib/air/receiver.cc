#include "air/receiver.h"

#include "air/front_end.h"
#include "air/link.h"
#include "air/primary_signal.h"

#include <volk/volk.h>

#include <list>
#include <utility>

namespace gr::mcdmac::air {
namespace {

constexpr std::size_t thermal_table_blocks = 64;

// Each block is the sum of two segments, which repeats far less than one would.
void shape_thermal_noise(const Radio& radio, NoiseTable& table)
{
    std::vector<float> amplitudes(thermal_table_blocks * radio.block);
    const double rate_hz = radio.tuning.sample_rate_hz;
    const double power = from_db(noise_dbfs) * rate_hz / radio.scenario.band.channel_width_hz / 2;
    const double amplitude = std::sqrt(power / static_cast<double>(amplitudes.size()));
    for (std::size_t bin = 0; bin < amplitudes.size(); ++bin)
        amplitudes[bin] = static_cast<float>(
            amplitude * radio.droop(rate_hz * bin_frequency(bin, amplitudes.size())));
    table.shape(amplitudes);
}

} // namespace

class Receiver::Mixer
{
public:
    Mixer(const Radio& radio, const sim::Propagation& propagation,
          const sim::PrimaryUsers& primary_users)
        : d_radio(radio), d_propagation(propagation), d_primary_signal(d_radio, primary_users),
          d_noise(thermal_table_blocks * radio.block, radio.block,
                  radio.own_random(Radio::Draws::noise)),
          d_front_end(radio.spec()),
          d_fft(static_cast<int>(radio.transform_size()), phy::Fft::Direction::inverse),
          d_bins(radio.transform_size()), d_filtered(radio.transform_size()), d_partial(radio.block)
    {
        shape_thermal_noise(d_radio, d_noise);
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

    void render_block(std::int64_t first, const std::vector<Emission>& emissions, Sample* out)
    {
        const std::int64_t number = first / block();
        volk_32f_x2_add_32f_u(phy::floats(out), phy::floats(d_noise.segment(number, 0)),
                              phy::floats(d_noise.segment(number, 1)), 2 * block());
        d_primary_signal.add(number, out);

        bool filtered = false;
        for (const Emission& emission : emissions) {
            Link& link = link_for(emission);
            if (!link.reaches(emission, first))
                continue;
            if (link.direct()) {
                link.add_samples(emission, first, out);
                continue;
            }
            if (!std::exchange(filtered, true))
                std::fill(d_bins.begin(), d_bins.end(), Sample{});
            link.add_spectrum(emission, first, d_bins.data());
        }
        if (filtered) {
            d_fft(d_bins.data(), d_filtered.data());
            volk_32f_x2_add_32f_u(phy::floats(out), phy::floats(out),
                                  phy::floats(&d_filtered[d_radio.margin()]), 2 * block());
        }
        d_front_end.apply(out, d_radio.block);
    }

    Radio d_radio;
    const sim::Propagation& d_propagation;
    PrimarySignal d_primary_signal;
    NoiseTable d_noise;
    FrontEnd d_front_end;
    std::list<Link> d_links;
    phy::Fft d_fft;
    AlignedSamples d_bins;
    AlignedSamples d_filtered;
    AlignedSamples d_partial;   // the block in which the last call ended
    std::int64_t d_resume = -1; // where it did
};

Receiver::Receiver(const Scenario& scenario, const sim::Propagation& propagation,
                   const sim::PrimaryUsers& primary_users, std::size_t node, Tuning tuning,
                   Nanos start)
    : d_mixer(
          std::make_unique<Mixer>(Radio{scenario, node, tuning, start}, propagation, primary_users))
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
