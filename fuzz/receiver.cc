// Whatever samples come first, the receiver reports finite figures and decodes the next frame.
// The input mixes raw floats with real frames that it scales, cuts and spoils.
#include "phy/bank/burst_renderer.h"
#include "phy/modem/demodulator.h"
#include "require.h"
#include "sensing/energy_detector.h"

#include <fuzzer/FuzzedDataProvider.h>

#include <cstring>

using namespace gr::mcdmac;
using namespace gr::mcdmac::phy;

namespace {

// Narrow, so that each run is short.
const Band band{915e6, 5e6, 1.25e6, 914.375e6, {915.625e6}};

Samples burst(int rate, const Bytes& bytes)
{
    static BurstRenderer renderer(band);
    Samples samples(renderer.start({{0, rate, 1, bytes}}));
    renderer.render(samples.data(), samples.size());
    return samples;
}

Samples next_piece(FuzzedDataProvider& input)
{
    static const std::array<Samples, 3> bursts{burst(0, Bytes(20, 1)), burst(4, Bytes(200, 2)),
                                               burst(7, Bytes(1, 3))};
    const auto byte = [&] { return input.ConsumeIntegral<std::uint8_t>(); };
    const auto any_float = [&] {
        const auto bits = input.ConsumeIntegral<std::uint32_t>();
        float value = 0;
        std::memcpy(&value, &bits, sizeof value);
        return value;
    };
    Samples piece;
    if (const unsigned kind = byte() % 4; kind < bursts.size()) {
        piece = bursts[kind];
        piece.resize(piece.size() * (256 - byte()) / 256);
        const float gain = byte() % 2 ? any_float() : 1;
        const Sample turn = phasor(static_cast<std::int8_t>(byte()) / 4096.0);
        Sample factor = gain;
        for (Sample& sample : piece)
            sample *= factor *= turn;
        for (int spoilt = byte() % 8; spoilt > 0; --spoilt)
            piece[piece.size() * byte() / 256] = {any_float(), any_float()};
    } else {
        Samples period(1 + byte() % 64);
        for (Sample& sample : period)
            sample = {any_float(), any_float()};
        for (int repeats = byte() % 64; repeats >= 0; --repeats)
            piece.insert(piece.end(), period.begin(), period.end());
    }
    return piece;
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    static Channelizer channelizer(band);
    sensing::EnergyDetector detector(band, {2e-4});
    Demodulator demodulator;
    DemodulatorReports reports;
    std::vector<sensing::SensedWindow> windows;
    const Channelizer::Sink sink = [&](const ChannelBlock& block) {
        detector.push(block, windows);
        demodulator.push(block.streams[0], block.count, reports);
    };
    const auto receive = [&](const Samples& samples) {
        channelizer.push(samples.data(), samples.size(), sink);
    };

    FuzzedDataProvider input(data, size);
    for (int pieces = 0; pieces < 8 && input.remaining_bytes() > 0; ++pieces)
        receive(next_piece(input));
    // Longer than any of those frames, whose header may have promised more than came.
    static const Samples silence(6000);
    static const Bytes message(30, 0x5a);
    static const Samples good = burst(2, message);
    receive(silence);
    receive(good);
    channelizer.flush(sink);

    for (const ReceivedFrame& frame : reports.frames)
        require(std::isfinite(frame.power) && std::isfinite(frame.snr),
                "a frame's figures are finite");
    for (const sensing::SensedWindow& window : windows)
        require(window.noise > 0 && std::isfinite(window.noise) && std::isfinite(window.power[0]),
                "a window's figures are finite");
    require(!reports.frames.empty() && reports.frames.back().intact &&
                reports.frames.back().bytes == message,
            "the next good frame decodes");
    return 0;
}
