// How long a node takes over its own part of a turnaround: from the moment when the last sample
// that a burst may depend on exists, until the burst's first sample reaches the radio's sink. Two
// Node blocks carry saturated flows in real time, over an air that only adds noise.
//
// Usage: reply_time SECONDS BATCH_S [OVERRIDE]... Prints one JSON object.
#include "measure/signals.h"
#include "phy/waveform.h"
#include "scenario/profiles.h"
#include "scenario/settings_access.h"

#include <gnuradio/mcdmac/node.h>
#include <gnuradio/sync_block.h>
#include <gnuradio/top_block.h>

#include <sched.h>

#include <cstdio>
#include <thread>

namespace {

using namespace gr::mcdmac;
using Clock = std::chrono::steady_clock;

constexpr int packet_samples = 2000;      // as a USRP's
constexpr Nanos shortest_stall = 200'000; // well over a timer's usual lateness
constexpr Nanos settling = 500 * millisecond;

// What the sources and sinks share. Device time is the wall clock's.
struct Bench {
    double rate_hz;
    Nanos turnaround;
    int batch_samples; // that a source gives at a time
    Clock::time_point start{};
    std::mutex mutex{};
    std::vector<Interval> stalls{};
    std::vector<Interval> replies{};

    Nanos now() const { return std::chrono::nanoseconds(Clock::now() - start).count(); }
};

// The samples on their way to one node.
struct Path {
    std::mutex mutex;
    phy::Samples ring = phy::Samples(1 << 20);
    std::int64_t heard = 0;

    phy::Sample& at(std::int64_t position) { return ring[position & (ring.size() - 1)]; }
};

// As `gr-mcdmac node` does, where the user may.
void ask_for_priority(int priority)
{
    const sched_param parameters{priority};
    sched_setscheduler(0, SCHED_RR, &parameters);
}

gr::io_signature::sptr streams(int count)
{
    return gr::io_signature::make(count, count, count * sizeof(gr_complex));
}

class PacedSource : public gr::sync_block
{
public:
    PacedSource(Bench& bench, Path& path, std::uint64_t seed)
        : gr::sync_block("paced_source", streams(0), streams(1)), d_bench(bench), d_path(path),
          d_noise(Random(seed))
    {
        set_output_multiple(bench.batch_samples);
        set_min_output_buffer(0, 32 * packet_samples + 3 * bench.batch_samples);
    }

    // Above the nodes, so that only the host can hold it up.
    bool start() override
    {
        ask_for_priority(2);
        return true;
    }

    int work(int /*count*/, gr_vector_const_void_star& /*in*/, gr_vector_void_star& out) override
    {
        if (d_path.heard == 0)
            add_item_tag(0, 0, pmt::mp("rx_time"),
                         pmt::make_tuple(pmt::from_uint64(0), pmt::from_double(0)));
        const Nanos due = to_nanos((d_path.heard + d_bench.batch_samples) / d_bench.rate_hz);
        const Nanos asleep = std::max(due, d_bench.now());
        std::this_thread::sleep_until(d_bench.start + std::chrono::nanoseconds(due));
        if (const Nanos awake = d_bench.now(); awake - asleep > shortest_stall) {
            const std::lock_guard lock(d_bench.mutex);
            // It takes about as long again to catch up.
            d_bench.stalls.push_back({asleep, 2 * awake - asleep});
        }
        {
            const std::lock_guard lock(d_path.mutex);
            for (phy::Sample& sample : d_packet)
                sample = std::exchange(d_path.at(d_path.heard++), {});
        }
        d_noise.add(d_packet, from_db(-60));
        std::copy(d_packet.begin(), d_packet.end(), static_cast<gr_complex*>(out[0]));
        return d_bench.batch_samples;
    }

private:
    Bench& d_bench;
    Path& d_path;
    measure::WhiteNoise d_noise;
    phy::Samples d_packet = phy::Samples(d_bench.batch_samples);
};

class TimingSink : public gr::sync_block
{
public:
    TimingSink(Bench& bench, Path& path)
        : gr::sync_block("timing_sink", streams(1), streams(0)), d_bench(bench), d_path(path)
    {
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& /*out*/) override
    {
        const Nanos now = d_bench.now();
        count = std::min(count, packet_samples);
        std::vector<gr::tag_t> times;
        get_tags_in_window(times, 0, 0, count, pmt::mp("tx_time"));
        for (const gr::tag_t& time : times) {
            if (time.offset > nitems_read(0))
                count = std::min<int>(count, time.offset - nitems_read(0));
            else
                begin_burst(time.value, now);
        }
        const std::lock_guard lock(d_path.mutex);
        for (int index = 0; index < count; ++index, ++d_position)
            if (d_position >= d_path.heard)
                d_path.at(d_position) = static_cast<const gr_complex*>(in[0])[index];
        return count;
    }

private:
    void begin_burst(const pmt::pmt_t& time, Nanos now)
    {
        const double start_s =
            pmt::to_uint64(pmt::tuple_ref(time, 0)) + pmt::to_double(pmt::tuple_ref(time, 1));
        d_position = std::llround(start_s * d_bench.rate_hz);
        const std::lock_guard lock(d_bench.mutex);
        d_bench.replies.push_back(
            {to_nanos(start_s + phy::burst_lead_s) - d_bench.turnaround, now});
    }

    Bench& d_bench;
    Path& d_path;
    std::int64_t d_position = 0;
};

void print_results(const Bench& bench)
{
    std::vector<double> times_s;
    int stalled = 0;
    for (const Interval reply : bench.replies) {
        if (reply.start < settling)
            continue;
        if (std::any_of(bench.stalls.begin(), bench.stalls.end(),
                        [&](Interval stall) { return mac::overlap(stall, reply); }))
            ++stalled;
        else
            times_s.push_back(to_seconds(reply.end - reply.start));
    }
    if (times_s.size() < 100)
        throw std::runtime_error("too few bursts; is the machine busy?");
    std::sort(times_s.begin(), times_s.end());
    std::printf("{\"bursts\": %zu, \"stalled\": %d, \"median_s\": %g, \"p99_s\": %g}\n",
                times_s.size(), stalled, times_s[times_s.size() / 2],
                times_s[times_s.size() * 99 / 100]);
}

void run(double seconds, double batch_s, const std::vector<std::string>& overrides)
{
    const settings shared = settings::from_text(
        "{nodes: [{id: 1, position_m: [0, 0]}, {id: 2, position_m: [30, 0]}],"
        " flows: [{from: 1, to: 2, load: saturated}, {from: 2, to: 1, load: saturated}]}",
        overrides);
    Bench bench{shared.sample_rate_hz(), mac_params(scenario_of(shared)).turnaround,
                std::max(1, static_cast<int>(std::lround(batch_s * shared.sample_rate_hz())))};
    std::array<Path, 2> paths;
    const gr::top_block_sptr top = gr::make_top_block("reply_time");
    for (int index = 0; index < 2; ++index) {
        const node::sptr block = node::make(shared, index + 1);
        top->connect(gnuradio::make_block_sptr<PacedSource>(bench, paths[index], index), 0, block,
                     0);
        top->connect(block, 0, gnuradio::make_block_sptr<TimingSink>(bench, paths[1 - index]), 0);
    }
    bench.start = Clock::now() + std::chrono::milliseconds(100);
    ask_for_priority(1);
    top->start();
    ask_for_priority(3);
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
    top->stop();
    top->wait();
    print_results(bench);
}

} // namespace

int main(int count, char** arguments)
{
    try {
        if (count < 3)
            throw std::invalid_argument("usage: reply_time SECONDS BATCH_S [OVERRIDE]...");
        run(std::stod(arguments[1]), std::stod(arguments[2]), {arguments + 3, arguments + count});
        return 0;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "reply_time: %s\n", error.what());
        return 1;
    }
}
