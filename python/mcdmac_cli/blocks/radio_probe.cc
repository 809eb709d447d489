#include "radio_probe.h"

#include "blocks/messages/radio_link.h"
#include "scenario/settings_access.h"

#include <chrono>
#include <numeric>
#include <utility>

namespace gr::mcdmac {
namespace {

constexpr double note_period_s = 4e-3;
constexpr int answer_samples = 128; // one packet on any link, so one event for each burst
constexpr float clipping_level = 0.999F;

std::vector<float> probe_window(const Band& band)
{
    int size = 256;
    while (size < 64 * band.sample_rate_hz / band.channel_width_hz)
        size *= 2;
    std::vector<float> window(size);
    for (int index = 0; index < size; ++index)
        window[index] = static_cast<float>(std::pow(std::sin(M_PI * index / size), 4));
    return window;
}

} // namespace

RadioProbe::RadioProbe(const settings& settings, double rate_hz, bool sends)
    : gr::block("radio_probe", complex_streams(1), sends ? complex_streams(1) : no_streams()),
      d_band(scenario_of(settings).band), d_window(probe_window(d_band)),
      d_fft(static_cast<int>(d_window.size()), phy::Fft::Direction::forward),
      d_windowed(d_window.size()), d_bins(d_window.size())
{
    d_band.sample_rate_hz = rate_hz;
    set_tag_propagation_policy(TPP_DONT);
    if (sends)
        set_output_multiple(answer_samples);
    add_input("async_msgs", [this](const pmt::pmt_t& message) { count_event(message); });
    set_counters({{"samples", 0}, {"overflows", 0}, {"on_time", 0}, {"late", 0}});
}

RadioProbe::~RadioProbe() = default;

void RadioProbe::answer(int bursts, double lead_s)
{
    const std::lock_guard lock(d_mutex);
    d_answers_left = bursts;
    d_lead = to_nanos(lead_s);
}

std::vector<RadioProbe::Note> RadioProbe::take_notes()
{
    const std::lock_guard lock(d_mutex);
    return std::exchange(d_notes, {});
}

void RadioProbe::forecast(int /*outputs*/, gr_vector_int& required)
{
    required[0] = static_cast<int>(d_window.size());
}

int RadioProbe::general_work(int /*outputs*/, gr_vector_int& inputs, gr_vector_const_void_star& in,
                             gr_vector_void_star& out)
{
    const auto* samples = static_cast<const gr_complex*>(in[0]);
    const std::uint64_t first = nitems_read(0);
    const bool notes = first == d_next_note;
    const int taken = static_cast<int>(
        notes ? d_window.size() : std::min<std::uint64_t>(inputs[0], d_next_note - first));
    std::vector<gr::tag_t> tags;
    get_tags_in_range(tags, 0, first, first + taken, tag::rx_time);
    for (const gr::tag_t& found : tags) {
        if (found.offset > 0)
            count("overflows");
        d_tagged_time = time_from_pmt(found.value);
        d_tagged_item = found.offset;
    }

    int produced = 0;
    if (notes) {
        const auto since_tag = static_cast<double>(first + taken - d_tagged_item);
        const Nanos time = d_tagged_time + to_nanos(since_tag / d_band.sample_rate_hz);
        const std::chrono::duration<double> host =
            std::chrono::steady_clock::now().time_since_epoch();
        const std::lock_guard lock(d_mutex);
        d_notes.push_back({to_seconds(time), host.count(), channel_powers(samples)});
        if (!out.empty())
            produced = send_answer(time, static_cast<gr_complex*>(out[0]));
        d_next_note += taken + std::llround(note_period_s * d_band.sample_rate_hz);
    }
    measure_level(samples, taken);
    consume_each(taken);
    return produced;
}

int RadioProbe::send_answer(Nanos time, gr_complex* out)
{
    if (d_answers_left == 0)
        return 0;
    --d_answers_left;
    std::fill_n(out, answer_samples, 0);
    add_item_tag(0, nitems_written(0), tag::tx_time, time_to_pmt(time + d_lead));
    add_item_tag(0, nitems_written(0), tag::length, pmt::from_long(answer_samples));
    return answer_samples;
}

void RadioProbe::count_event(const pmt::pmt_t& message)
{
    const pmt::pmt_t codes = pmt::dict_ref(pmt::cdr(message), pmt::mp("event_code"), pmt::PMT_NIL);
    if (pmt::list_has(codes, pmt::mp("burst_ack")))
        count("on_time");
    else if (pmt::list_has(codes, pmt::mp("time_error")))
        count("late");
}

// From the middle 80% of each channel, which leaves out the LO's leakage between two of them.
std::vector<double> RadioProbe::channel_powers(const gr_complex* samples)
{
    const long size = static_cast<long>(d_window.size());
    std::transform(samples, samples + size, d_window.begin(), d_windowed.begin(),
                   std::multiplies<>());
    d_fft(d_windowed.data(), d_bins.data());
    const double energy =
        std::inner_product(d_window.begin(), d_window.end(), d_window.begin(), 0.0);
    const double share = d_band.channel_width_hz / d_band.sample_rate_hz;
    const long reach = std::lround(0.4 * share * size);

    std::vector<double> powers;
    for (int channel = control_channel; channel < static_cast<int>(d_band.data_hz.size());
         ++channel) {
        const double offset =
            (d_band.channel_hz(channel) - d_band.center_hz) / d_band.sample_rate_hz;
        const long middle = std::lround(offset * size);
        double sum = 0;
        for (long bin = middle - reach; bin <= middle + reach; ++bin)
            sum += std::norm(d_bins[bin & (size - 1)]);
        powers.push_back(sum / (2 * reach + 1) / energy * share);
    }
    return powers;
}

void RadioProbe::measure_level(const gr_complex* samples, int count)
{
    gr_complex sum = 0;
    for (int index = 0; index < count; ++index) {
        const float level =
            std::max(std::abs(samples[index].real()), std::abs(samples[index].imag()));
        d_peak = std::max(d_peak, level);
        d_clipped += level >= clipping_level;
        sum += samples[index];
    }
    d_sum += sum;
    const std::uint64_t total = nitems_read(0) + count;
    set_counters({{"samples", total},
                  {"clipped_samples", d_clipped},
                  {"peak", d_peak},
                  {"dc", std::abs(d_sum) / total}});
}

} // namespace gr::mcdmac
