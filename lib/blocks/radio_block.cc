#include "blocks/radio_block.h"

#include "blocks/messages/radio_link.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::mcdmac {
namespace {

constexpr const char* how_to_join_nodes =
    "A node needs the unbroken stream of a USRP Source or of the Medium, and sends only bursts, so "
    "one node cannot feed another. Join them by the Medium, and put a Channel Model on one of its "
    "links";

} // namespace

void RadioBlock::set_radios(const std::vector<TimedChannelizer*>& radios)
{
    d_radios.clear();
    for (TimedChannelizer* radio : radios)
        d_radios.push_back({radio});
    set_tag_propagation_policy(TPP_DONT);
    // These also make the input buffers long enough for two calls.
    set_relative_rate(1, radios.front()->samples_in_block());
    set_output_multiple(most_blocks);
    set_max_noutput_items(most_blocks);
}

bool RadioBlock::have_radios_ended() const
{
    return std::all_of(d_radios.begin(), d_radios.end(),
                       [](const Input& input) { return input.flushed; });
}

std::pair<int, bool> RadioBlock::waiting_at(int port) const
{
    const gr::buffer_reader_sptr input = detail()->input(port);
    const gr::thread::scoped_lock lock(*input->mutex());
    return {input->items_available(), input->done()};
}

// Asks for nothing once any radio can complete a block, or has ended. Until then it asks the first.
void RadioBlock::forecast(int /*outputs*/, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), 0);
    std::pair<int, int> awaited{0, 0};
    for (int port = static_cast<int>(d_radios.size()) - 1; port >= 0; --port) {
        if (d_radios[port].flushed)
            continue;
        const auto [samples, last] = waiting_at(port);
        const int batch = std::min<long>(d_radios[port].channelizer->samples_awaited(),
                                         detail()->input(port)->max_possible_items_available() / 2);
        if (last || samples >= batch)
            return;
        awaited = {port, batch};
    }
    required[awaited.first] = awaited.second;
    watch_for_first_sample();
}

// The runtime asks a waiting block for its forecast several times a second.
void RadioBlock::watch_for_first_sample()
{
    constexpr std::chrono::seconds patience(4);
    if (!d_warns_of_silence || nitems_read(0) > 0)
        return;
    const auto now = std::chrono::steady_clock::now();
    d_waiting_since = d_waiting_since.value_or(now);
    d_warns_of_silence = now - *d_waiting_since < patience;
    if (!d_warns_of_silence)
        d_logger->warn("no sample has come in {} s. {}", patience.count(), how_to_join_nodes);
}

void RadioBlock::read_radios(const gr_vector_int& available, const gr_vector_const_void_star& in)
{
    for (int port = 0; port < static_cast<int>(d_radios.size()); ++port) {
        Input& input = d_radios[port];
        const long room = most_blocks * input.channelizer->samples_in_block();
        if (available[port] > 0) {
            read_radio(port, static_cast<const gr_complex*>(in[port]),
                       std::min<long>(available[port], room));
        } else if (!input.flushed && waiting_at(port) == std::pair(0, true)) {
            input.channelizer->flush();
            input.flushed = true;
        }
    }
}

// Up to the next `rx_time`, which must come before its sample.
void RadioBlock::read_radio(int port, const gr_complex* samples, long count)
{
    TimedChannelizer& radio = *d_radios[port].channelizer;
    const std::uint64_t first = nitems_read(port);
    get_tags_in_range(d_tags, port, first, first + count);
    for (const gr::tag_t& found : d_tags) {
        if (found.key == tag::rx_time && found.offset > first)
            count = std::min(count, static_cast<long>(found.offset - first));
        else
            apply_tag(radio, found);
    }
    radio.push(samples, count);
    consume(port, static_cast<int>(count));
}

void RadioBlock::apply_tag(TimedChannelizer& radio, const gr::tag_t& found)
{
    constexpr double rate_tolerance = 1e-6;
    try {
        if (found.key == tag::rx_time)
            radio.set_time(time_from_pmt(found.value));
        if (found.key == tag::tx_time && std::exchange(d_warns_of_bursts, false))
            d_logger->warn("its input is a transmitter's bursts. {}", how_to_join_nodes);
        if (found.key == tag::virtual_time)
            radio.use_virtual_time();
        if (found.key == tag::rx_rate &&
            !(std::abs(pmt::to_double(found.value) / radio.sample_rate_hz() - 1) <= rate_tolerance))
            throw std::runtime_error(
                fmt::format("the radio runs at {:.0f} samples/s, but the settings need {:.0f}: "
                            "choose a band.sample_rate_hz that it can make exactly",
                            pmt::to_double(found.value), radio.sample_rate_hz()));
    } catch (const std::logic_error&) {
        count("malformed_tags");
    }
}

} // namespace gr::mcdmac
