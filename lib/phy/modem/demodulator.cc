#include "phy/modem/demodulator.h"

#include "phy/modem/frame_decoder.h"
#include "phy/modem/masked_preamble_detector.h"
#include "phy/modem/sample_history.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace gr::mcdmac::phy {

// Frames that overlap are all followed and each is decoded at its end, so a strong one wins over a
// weak one whichever came first, and the channel stays busy until the last has ended.
class Demodulator::Receiver
{
public:
    explicit Receiver(Kernels kernels) : d_kernels(kernels), d_decoder(kernels) { reset(0); }

    void push(const Sample* samples, std::size_t count, DemodulatorReports& reports);
    void reset(std::int64_t first);

    std::int64_t position = 0;
    bool busy = false;
    DemodulatorCounters counters;

private:
    static constexpr int piece_samples = 512;
    static constexpr int kept_samples = ofdm::PreambleDetector::tone_samples;
    static constexpr int idle_samples = 2 * symbol_samples;
    static constexpr std::size_t most_overlapping = 4;
    // Retries must not overload a receiver when nothing can be saved, as under a primary user. One
    // that fails costs so many frame lengths, and time pays the debt off.
    static constexpr int failed_retry_price = 6;
    static constexpr std::int64_t retry_allowance_samples = 120'000;
    // No header confirms a frame that is only counted, so its training must be beyond doubt.
    static constexpr float diagnosis_agreement = 0.5F;
    // A frame's own data makes false candidates, which are costly to examine. A frame that matches
    // less than this is 3 dB under the one in progress, and its header is lost anyway.
    static constexpr float least_match_in_frame = 1.0F / 9;
    static constexpr std::int64_t no_position = std::numeric_limits<std::int64_t>::max();

    // So no frame can have ended before it is found.
    static constexpr int latest_detection = ofdm::PreambleDetector::delay_samples +
                                            ofdm::MaskedPreambleDetector::most_lag +
                                            ofdm::max_start_error;
    static_assert(latest_detection <= frame_samples(rates.size() - 1, 0));
    static_assert(latest_detection <= carrier_sense_samples);
    static_assert(ofdm::PreambleDetector::delay_samples >=
                  ofdm::header_offset + ofdm::max_start_error);

    struct Arrival {
        std::int64_t start;
        std::int64_t due; // the end of its header, and once that is known its own end
        ofdm::Acquisition acquisition;
        std::optional<ofdm::Header> header;

        double power() const { return acquisition.signal_power(acquisition.channel.noise); }
    };

    // A frame's samples with the interference filtered out, and what their training tells.
    struct CleanedFrame {
        const Sample* samples;
        ofdm::Acquisition acquisition;
    };

    void advance_to(std::int64_t end, DemodulatorReports& reports);
    void take_periods(int most);
    void examine(std::int64_t supposed, std::optional<float> period_radians);
    void admit(std::int64_t supposed, const Sample* samples, const ofdm::Synchronisation& found);
    bool is_new(std::int64_t start);
    std::optional<CleanedFrame> clean(const Arrival& arrival);
    void serve_arrivals(DemodulatorReports& reports);
    bool read_header(Arrival& arrival);
    ReceivedFrame read_payload(const Arrival& arrival, const ofdm::Header& header);

    Kernels d_kernels;
    ofdm::SampleHistory d_history;
    ofdm::ToneCanceller d_tones;
    ofdm::PreambleDetector d_detector;
    ofdm::MaskedPreambleDetector d_masked_detector;
    ofdm::InterferenceFilter d_filter;
    ofdm::FrameDecoder d_decoder;
    std::vector<Arrival> d_arrivals;
    std::int64_t d_period_start = 0;
    std::int64_t d_due = no_position; // when the arrivals or the carrier next need a look
    std::int64_t d_latest_start = 0;  // of any frame that was found
    std::int64_t d_retries_paid_at = 0;
    std::int64_t d_idle_since = 0;
    double d_idle_power = 0; // just before the carrier last turned busy

    // After a bad header the frame's length is unknown: it lasts while its power does.
    struct Hold {
        double power;
        std::int64_t until;
    };
    std::optional<Hold> d_hold;
};

void Demodulator::Receiver::reset(std::int64_t first)
{
    counters.abandoned += d_arrivals.size();
    d_arrivals.clear();
    d_hold.reset();
    d_history.reset(first, kept_samples);
    d_tones.skip(first - d_period_start);
    d_detector = {};
    d_masked_detector = {};
    position = d_period_start = d_idle_since = d_retries_paid_at = first;
    d_latest_start = first - kept_samples;
    d_idle_power = 0;
    d_due = no_position;
    busy = false;
}

void Demodulator::Receiver::push(const Sample* samples, std::size_t count,
                                 DemodulatorReports& reports)
{
    counters.samples += count;
    for (std::size_t done = 0; done < count; done += piece_samples) {
        const int piece = std::min<std::size_t>(piece_samples, count - done);
        std::int64_t keep_from = position - kept_samples;
        for (const Arrival& arrival : d_arrivals)
            keep_from = std::min(keep_from, arrival.start);
        counters.invalid_samples += d_history.append(samples + done, piece, keep_from, d_kernels);
        advance_to(position + piece, reports);
    }
}

void Demodulator::Receiver::advance_to(std::int64_t end, DemodulatorReports& reports)
{
    while (position < end) {
        const std::int64_t period_end = d_period_start + ofdm::short_period;
        std::int64_t next = std::min(end, d_due);
        if (d_tones.active() || d_masked_detector.active() || d_hold)
            next = std::min(next, period_end);
        if (d_tones.active())
            d_tones.subtract(d_history.at(d_period_start), position - d_period_start,
                             next - d_period_start);
        if (next < period_end)
            position = next;
        else
            take_periods((next - d_period_start) / ofdm::short_period);
        if (position == d_due)
            serve_arrivals(reports);
    }
}

void Demodulator::Receiver::take_periods(int most)
{
    const int taken =
        d_detector.take(d_history.at(d_period_start), most, counters.energy, d_kernels);
    position = d_period_start += taken * ofdm::short_period;
    if (const std::optional<float> period_radians = d_detector.candidate()) {
        const std::int64_t supposed = position - ofdm::PreambleDetector::delay_samples;
        const bool in_frame = !d_arrivals.empty() || supposed + ofdm::short_period < d_idle_since;
        if (!in_frame || d_detector.candidate_match() > least_match_in_frame)
            examine(supposed, period_radians);
    }
    if (d_detector.hears_narrowband())
        d_masked_detector.wake();
    if (d_masked_detector.active())
        if (const std::optional<int> age =
                d_masked_detector.take(d_history.at(position), d_kernels))
            examine(position - *age, std::nullopt);

    if (d_tones.active())
        d_tones.follow(d_history.at(position - ofdm::short_period), d_detector.period_energy());
    if (d_detector.hears_tone()) {
        d_detector.forget_tone();
        d_tones.search(d_history.at(position - ofdm::ToneCanceller::search_samples));
    }
    if (d_hold && (d_detector.recent_power() < d_hold->power || position >= d_hold->until)) {
        d_hold.reset();
        d_due = position;
    }
}

// Tries a candidate as it is, then without interference, and then with I and Q swapped. Only the
// plain detector measures the period's phase.
void Demodulator::Receiver::examine(std::int64_t supposed, std::optional<float> period_radians)
{
    const Sample* const samples = d_history.at(supposed);
    if (period_radians)
        if (const auto found = ofdm::synchronise(samples, *period_radians))
            return admit(supposed, samples, *found);
    if (const Sample* const cleaned = d_filter.clean(samples, position - supposed)) {
        // What looks like an impulse is often just the end of a frame.
        if (d_filter.found_narrowband())
            d_masked_detector.wake();
        if (const auto found = ofdm::synchronise(cleaned, ofdm::measure_period_radians(cleaned)))
            return admit(supposed, cleaned, *found);
    }
    if (period_radians)
        if (const auto found = ofdm::synchronise_mirrored(samples, *period_radians))
            if (found->agreement >= diagnosis_agreement && is_new(supposed + found->start))
                ++counters.iq_swapped;
}

// Both detectors may find the same frame, and one may find it twice.
bool Demodulator::Receiver::is_new(std::int64_t start)
{
    const auto is_near = [&](std::int64_t other) {
        return std::abs(other - start) <= ofdm::prefix_samples;
    };
    return !is_near(std::exchange(d_latest_start, start)) &&
           std::none_of(d_arrivals.begin(), d_arrivals.end(),
                        [&](const Arrival& arrival) { return is_near(arrival.start); });
}

void Demodulator::Receiver::admit(std::int64_t supposed, const Sample* samples,
                                  const ofdm::Synchronisation& found)
{
    const std::int64_t start = supposed + found.start;
    if (!is_new(start))
        return;
    const double cycles_per_sample = found.window.step_radians() / (2 * M_PI);
    if (std::abs(cycles_per_sample) > max_carrier_offset) {
        if (found.agreement >= diagnosis_agreement) {
            ++counters.off_frequency;
            counters.off_frequency_cycles = cycles_per_sample;
        }
        return;
    }

    if (const std::int64_t first = start - idle_samples; !busy && first >= d_idle_since)
        d_idle_power = energy_of(d_history.at(first), idle_samples) / idle_samples;
    ++counters.preambles;
    d_arrivals.push_back({start,
                          start + preamble_samples,
                          {found.window, ofdm::estimate_channel(samples + found.start, found)},
                          std::nullopt});
    if (d_arrivals.size() > most_overlapping) {
        ++counters.abandoned;
        d_arrivals.erase(std::min_element(
            d_arrivals.begin(), d_arrivals.end(),
            [](const Arrival& a, const Arrival& b) { return a.power() < b.power(); }));
    }
    d_due = position;
}

std::optional<Demodulator::Receiver::CleanedFrame>
Demodulator::Receiver::clean(const Arrival& arrival)
{
    static_assert(ofdm::InterferenceFilter::padding >= ofdm::max_start_error);
    const Sample* const cleaned =
        d_filter.clean(d_history.at(arrival.start), position - arrival.start);
    if (!cleaned)
        return std::nullopt;
    const auto found = ofdm::synchronise(cleaned, ofdm::measure_period_radians(cleaned));
    if (!found || std::abs(found->start) > ofdm::prefix_samples)
        return CleanedFrame{cleaned, arrival.acquisition};
    const Sample* const frame = cleaned + found->start;
    return CleanedFrame{frame, {found->window, ofdm::estimate_channel(frame, *found)}};
}

void Demodulator::Receiver::serve_arrivals(DemodulatorReports& reports)
{
    d_due = no_position;
    for (auto arrival = d_arrivals.begin(); arrival != d_arrivals.end();) {
        bool ended = false;
        if (!arrival->header && arrival->due <= position)
            ended = !read_header(*arrival);
        if (arrival->header && arrival->due <= position) {
            reports.frames.push_back(read_payload(*arrival, *arrival->header));
            ended = true;
        }
        if (ended) {
            arrival = d_arrivals.erase(arrival);
        } else {
            d_due = std::min(d_due, arrival->due);
            ++arrival;
        }
    }
    if (busy != (!d_arrivals.empty() || d_hold)) {
        busy = !busy;
        d_idle_since = position;
        reports.carrier.push_back({position, busy});
    }
}

bool Demodulator::Receiver::read_header(Arrival& arrival)
{
    const ofdm::Acquisition& acquisition = arrival.acquisition;
    arrival.header = d_decoder.decode_header(d_history.at(arrival.start), acquisition);
    if (!arrival.header)
        if (const std::optional<CleanedFrame> cleaned = clean(arrival))
            arrival.header = d_decoder.decode_header(cleaned->samples, cleaned->acquisition);
    if (arrival.header) {
        arrival.due =
            arrival.start +
            static_cast<std::int64_t>(frame_samples(arrival.header->rate, arrival.header->bytes));
        return true;
    }
    ++counters.bad_headers;
    // A foreign signal that was there before the frame must not keep the carrier busy after it.
    const double background =
        std::max(d_idle_power, acquisition.noise_power(acquisition.channel.noise));
    d_hold = {background + arrival.power() / 2,
              arrival.start + static_cast<std::int64_t>(frame_samples(0, max_frame_bytes))};
    return false;
}

ReceivedFrame Demodulator::Receiver::read_payload(const Arrival& arrival,
                                                  const ofdm::Header& header)
{
    using Effort = ofdm::FrameDecoder::Effort;
    const bool may_retry = d_retries_paid_at - position < retry_allowance_samples;
    ReceivedFrame frame =
        d_decoder.decode_payload(d_history.at(arrival.start), arrival.acquisition, header,
                                 may_retry ? Effort::retry : Effort::one_pass);
    if (!frame.intact && may_retry) {
        if (const std::optional<CleanedFrame> cleaned = clean(arrival))
            if (ReceivedFrame second = d_decoder.decode_payload(
                    cleaned->samples, cleaned->acquisition, header, Effort::one_pass);
                second.intact)
                frame = std::move(second);
        if (!frame.intact)
            d_retries_paid_at = std::max(d_retries_paid_at, position) +
                                failed_retry_price * (arrival.due - arrival.start);
    }
    frame.start = arrival.start;
    frame.end = arrival.due;
    ++(frame.intact ? counters.frames : counters.bad_crcs);
    return frame;
}

Demodulator::Demodulator(Kernels kernels) : d_receiver(std::make_unique<Receiver>(kernels)) {}
Demodulator::~Demodulator() = default;
Demodulator::Demodulator(Demodulator&&) noexcept = default;
Demodulator& Demodulator::operator=(Demodulator&&) noexcept = default;

void Demodulator::push(const std::complex<float>* samples, std::size_t count,
                       DemodulatorReports& reports)
{
    d_receiver->push(samples, count, reports);
}

void Demodulator::reset(std::int64_t position) { d_receiver->reset(position); }
std::int64_t Demodulator::position() const { return d_receiver->position; }
bool Demodulator::busy() const { return d_receiver->busy; }
const DemodulatorCounters& Demodulator::counters() const { return d_receiver->counters; }

} // namespace gr::mcdmac::phy
