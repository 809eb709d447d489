#include "measurements.h"
#include "signals.h"

#include "phy/bank/burst_renderer.h"
#include "phy/bank/channelizer.h"
#include "phy/fec/viterbi.h"
#include "phy/modem/demodulator.h"
#include "phy/modem/frame_format.h"

#include <stdexcept>

namespace gr::mcdmac::measure {
namespace {

void require_delivery(std::size_t delivered, std::size_t sent)
{
    if (10 * delivered < 9 * sent)
        throw std::runtime_error("only " + std::to_string(delivered) + " of " +
                                 std::to_string(sent) + " frames arrived");
}

double viterbi_bps(int rate, std::size_t bytes, phy::Kernels kernels, Random& random)
{
    using namespace phy::ofdm;
    CodedBits<std::int8_t> soft;
    std::generate(soft.begin(), soft.end(),
                  [&] { return static_cast<int>(random.below(33)) - 16; });
    PayloadSextets sextets;
    ViterbiDecoder decoder(kernels);
    const std::size_t count = payload_sextets(bytes);
    return sextet_bits * count / mean_cpu_seconds([&] {
               decoder.decode(schemes[rate].code, soft.data(), count, sextets.data());
           });
}

} // namespace

Numbers modem(const Numbers& settings)
{
    constexpr int frames = 16;
    const int rate = settings.at("rate");
    const std::size_t size = settings.at("bytes");
    const double noise_power =
        from_db(-phy::rates.at(rate).threshold_db - settings.at("margin_db"));
    const phy::Kernels kernels =
        settings.at("portable") != 0 ? phy::Kernels::portable : phy::fastest_kernels();
    Random random(1);
    const Bytes bytes = random_bytes(random, size);
    const std::size_t length = phy::frame_samples(rate, size);
    phy::Samples samples(frames * length);

    phy::Modulator modulator(1, kernels);
    const double modulate_s = mean_cpu_seconds([&] {
        for (int frame = 0; frame < frames; ++frame)
            modulator.modulate(rate, bytes.data(), size, &samples[frame * length]);
    });

    WhiteNoise(random).add(samples, noise_power);
    phy::Demodulator demodulator(kernels);
    const double demodulate_s = mean_cpu_seconds([&] {
        phy::DemodulatorReports reports;
        demodulator.push(samples.data(), samples.size(), reports);
    });
    require_delivery(demodulator.counters().frames, demodulator.counters().samples / length);

    const double bits = 8.0 * frames * size;
    return {{"modulate_bps", bits / modulate_s},
            {"demodulate_bps", bits / demodulate_s},
            {"viterbi_bps", viterbi_bps(rate, size, kernels, random)}};
}

Numbers transform(const Numbers& settings)
{
    const int size = settings.at("size");
    const phy::AlignedSamples in(size, {1, -1});
    phy::AlignedSamples out(size);
    const phy::Fft fastest(size, phy::Fft::Direction::forward);
    const phy::Fft portable(size, phy::Fft::Direction::forward, phy::Kernels::portable);
    const auto spent_s = [&](const phy::Fft& fft) {
        return cpu_seconds([&] {
            for (int points = 0; points < 1'000'000; points += size)
                fft(in.data(), out.data());
        });
    };
    // In short turns, since the gain is smaller than a shared machine's swings.
    double fastest_s = 0, portable_s = 0;
    for (int turn = 0; turn < 50; ++turn) {
        fastest_s += spent_s(fastest);
        portable_s += spent_s(portable);
    }
    return {{"time_ratio", fastest_s / portable_s}};
}

Numbers chain(const Numbers& settings)
{
    constexpr int rate = phy::rates.size() - 1;
    constexpr std::size_t size = 1000;
    const int channels = settings.at("channels");
    // The outer fifth of the band stays free, as on a radio.
    const int widths = std::max(2, (5 * channels + 3) / 4);
    const Band band = band_of(channels, widths);
    const int each = settings.at("air_s") * band.channel_width_hz / phy::frame_samples(rate, size);
    Random random(1);
    std::vector<phy::OutgoingFrame> frames;
    frames.reserve(each * channels);
    for (int frame = 0; frame < each * channels; ++frame)
        frames.push_back({frame % channels, rate, 1.0 / channels, random_bytes(random, size)});
    const std::size_t sent = frames.size();

    phy::BurstRenderer renderer(band);
    phy::Channelizer channelizer(band, band.data_hz);
    std::vector<phy::Demodulator> demodulators(channels);
    phy::DemodulatorReports reports;
    const phy::Channelizer::Sink receive = [&](const phy::ChannelBlock& block) {
        for (int channel = 0; channel < channels; ++channel)
            demodulators[channel].push(block.streams[channel], block.count, reports);
    };
    WhiteNoise noise(random);
    const double noise_power = widths * std::pow(phy::max_power_amplitude, 2) / channels /
                               from_db(phy::rates[rate].threshold_db + settings.at("margin_db"));

    double transmit_s = cpu_seconds([&] { renderer.start(std::move(frames)); }), receive_s = 0;
    std::size_t delivered = 0;
    for (phy::Samples piece(1 << 16); renderer.remaining() > 0; reports = {}) {
        transmit_s +=
            cpu_seconds([&] { piece.resize(renderer.render(piece.data(), piece.size())); });
        noise.add(piece, noise_power);
        receive_s += cpu_seconds([&] { channelizer.push(piece.data(), piece.size(), receive); });
        if (renderer.remaining() == 0)
            channelizer.flush(receive);
        delivered += std::count_if(reports.frames.begin(), reports.frames.end(),
                                   [](const auto& frame) { return frame.intact; });
    }
    require_delivery(delivered, sent);
    return {{"transmit_bps", 8.0 * size * sent / transmit_s},
            {"receive_bps", 8.0 * size * delivered / receive_s}};
}

} // namespace gr::mcdmac::measure
