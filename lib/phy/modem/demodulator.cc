#include "phy/modem/demodulator.h"

#include "phy/modem/frame_decoder.h"
#include "phy/modem/preamble_detector.h"
#include "phy/modem/sample_history.h"

#include <algorithm>
#include <limits>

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
    static constexpr std::size_t most_overlapping = 4;
    static constexpr std::int64_t no_position = std::numeric_limits<std::int64_t>::max();

    // So no frame can have ended before it is found.
    static_assert(ofdm::PreambleDetector::delay_samples + ofdm::max_start_error <=
                  frame_samples(rates.size() - 1, 0));
    static_assert(ofdm::PreambleDetector::delay_samples + ofdm::max_start_error <=
                  carrier_sense_samples);
    static_assert(ofdm::PreambleDetector::delay_samples >=
                  ofdm::header_offset + ofdm::max_start_error);

    struct Arrival {
        std::int64_t start;
        std::int64_t due; // the end of its header, and once that is known its own end
        ofdm::Acquisition acquisition;
        std::optional<ofdm::Header> header;

        double power() const { return acquisition.signal_power(acquisition.channel.noise); }
    };

    void advance_to(std::int64_t end, DemodulatorReports& reports);
    void take_periods(int most);
    void acquire(float period_radians);
    void serve_arrivals(DemodulatorReports& reports);
    bool serve(Arrival& arrival, DemodulatorReports& reports);

    Kernels d_kernels;
    ofdm::SampleHistory d_history;
    ofdm::ToneCanceller d_tones;
    ofdm::PreambleDetector d_detector;
    ofdm::FrameDecoder d_decoder;
    std::vector<Arrival> d_arrivals;
    std::int64_t d_period_start = 0;
    std::int64_t d_due = no_position; // when the arrivals or the carrier next need a look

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
    d_tones = {};
    d_detector = {};
    position = d_period_start = first;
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
        if (d_tones.active() || d_hold)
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
    if (const std::optional<float> period_radians = d_detector.candidate())
        acquire(*period_radians);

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

void Demodulator::Receiver::acquire(float period_radians)
{
    const std::int64_t supposed = position - ofdm::PreambleDetector::delay_samples;
    const auto found = ofdm::synchronise(d_history.at(supposed), period_radians);
    if (!found)
        return;
    const std::int64_t start = supposed + found->start;
    for (const Arrival& arrival : d_arrivals)
        if (std::abs(arrival.start - start) <= ofdm::prefix_samples)
            return;

    ++counters.preambles;
    d_arrivals.push_back({start,
                          start + preamble_samples,
                          {found->window, ofdm::estimate_channel(d_history.at(start), *found)},
                          std::nullopt});
    if (d_arrivals.size() > most_overlapping) {
        ++counters.abandoned;
        d_arrivals.erase(std::min_element(
            d_arrivals.begin(), d_arrivals.end(),
            [](const Arrival& a, const Arrival& b) { return a.power() < b.power(); }));
    }
    d_due = position;
}

void Demodulator::Receiver::serve_arrivals(DemodulatorReports& reports)
{
    d_due = no_position;
    for (auto arrival = d_arrivals.begin(); arrival != d_arrivals.end();) {
        if (arrival->due <= position && !serve(*arrival, reports)) {
            arrival = d_arrivals.erase(arrival);
        } else {
            d_due = std::min(d_due, arrival->due);
            ++arrival;
        }
    }
    if (busy != (!d_arrivals.empty() || d_hold)) {
        busy = !busy;
        reports.carrier.push_back({position, busy});
    }
}

// Says whether more of the frame is to come.
bool Demodulator::Receiver::serve(Arrival& arrival, DemodulatorReports& reports)
{
    const Sample* const samples = d_history.at(arrival.start);
    const ofdm::Acquisition& acquisition = arrival.acquisition;
    if (arrival.header) {
        ReceivedFrame& frame = reports.frames.emplace_back(
            d_decoder.decode_payload(samples, acquisition, *arrival.header));
        frame.start = arrival.start;
        frame.end = arrival.due;
        ++(frame.intact ? counters.frames : counters.bad_crcs);
        return false;
    }

    arrival.header = d_decoder.decode_header(samples, acquisition);
    if (arrival.header) {
        arrival.due =
            arrival.start +
            static_cast<std::int64_t>(frame_samples(arrival.header->rate, arrival.header->bytes));
        return true;
    }
    ++counters.bad_headers;
    d_hold = {acquisition.noise_power(acquisition.channel.noise) + arrival.power() / 2,
              arrival.start + static_cast<std::int64_t>(frame_samples(0, max_frame_bytes))};
    return false;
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
