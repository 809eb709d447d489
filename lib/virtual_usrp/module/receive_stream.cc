#include "virtual_usrp/module/receive_stream.h"

#include <uhd/exception.hpp>
#include <uhd/utils/log.hpp>

namespace gr::mcdmac::virtual_usrp {
namespace {

// Several packets are made after one sleep, as they would be read from a buffer.
constexpr std::size_t max_batch_samples = 32000;
// In pieces that stay in the cache.
constexpr std::size_t piece_samples = 2048;

StreamCommand::Mode mode_of(const uhd::stream_cmd_t& command)
{
    switch (command.stream_mode) {
    case uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS:
        return StreamCommand::Mode::start;
    case uhd::stream_cmd_t::STREAM_MODE_NUM_SAMPS_AND_DONE:
        return StreamCommand::Mode::count_and_done;
    case uhd::stream_cmd_t::STREAM_MODE_NUM_SAMPS_AND_MORE:
        return StreamCommand::Mode::count_and_more;
    default:
        return StreamCommand::Mode::stop;
    }
}

} // namespace

ReceiveStream::ReceiveStream(std::shared_ptr<VirtualRadio> radio, const StreamFormat& format)
    : d_radio(std::move(radio)), d_format(format), d_analog(piece_samples), d_wire(piece_samples),
      d_control(d_radio->air(), d_radio->clock(), d_radio->options().receive_buffer_s,
                d_radio->model().link)
{
    for (const std::size_t channel : format.channels())
        d_antennas
            .emplace_back(d_radio->air(), d_radio->place(), channel, d_radio->model().link.least_s)
            .tune(d_radio->tuner(RadioPath::receive, channel).get(), d_radio->clock().speed());
}

void ReceiveStream::issue_stream_cmd(const uhd::stream_cmd_t& command)
{
    const StreamCommand::Mode mode = mode_of(command);
    if (command.stream_now && d_antennas.size() > 1 && mode != StreamCommand::Mode::stop)
        throw uhd::runtime_error("two channels stay aligned only if their start is timed");
    const std::lock_guard lock(d_mutex);
    d_control.command(
        {mode, command.num_samps,
         command.stream_now ? std::nullopt : std::optional(from_time_spec(command.time_spec))});
    d_commanded.notify_all();
}

std::size_t ReceiveStream::recv(const buffs_type& buffers, std::size_t capacity,
                                uhd::rx_metadata_t& metadata, double timeout_s, bool one_packet)
{
    metadata.reset();
    if (one_packet)
        capacity = std::min(capacity, d_format.packet_samples());
    std::size_t received = 0;
    while (received < capacity && !metadata.end_of_burst) {
        const std::size_t wanted = std::min(capacity - received, max_batch_samples);
        ReceiveStep step = d_held_fault ? *d_held_fault : await_step(wanted, timeout_s);
        d_held_fault.reset();
        if (step.kind == ReceiveStep::Happening::samples && !deliver(step, buffers, received)) {
            const std::lock_guard lock(d_mutex);
            d_control.skip_to_present();
            step.kind = ReceiveStep::Happening::overflow;
        }
        if (received == 0)
            describe(step, metadata);
        if (step.kind != ReceiveStep::Happening::samples) {
            if (received > 0 && step.kind != ReceiveStep::Happening::wait)
                d_held_fault = step;
            break;
        }
        received += step.count;
        metadata.end_of_burst = step.ends_burst;
    }
    return received;
}

// Gives `wait` on a time-out. A radio whose air has gone is as silent as one whose cable is out.
ReceiveStep ReceiveStream::await_step(std::size_t wanted, double timeout_s)
{
    const double speed = d_radio->clock().speed();
    const double rate_hz = d_radio->tuner(RadioPath::receive, first_channel()).get().rate_hz;
    for (std::size_t index = 0; index < d_antennas.size(); ++index) {
        ChannelTuning tuning = d_radio->tuner(RadioPath::receive, d_format.channels()[index]).get();
        tuning.rate_hz = rate_hz;
        d_antennas[index].tune(tuning, speed);
        d_antennas[index].share_port(d_radio->shares_antenna(d_format.channels()[index]));
    }
    const double delay_s =
        d_antennas.front().delay_s() + d_radio->model().link.draw_jitter_s(d_jitter);

    const Timeout timeout(d_radio->air(), timeout_s);
    std::unique_lock lock(d_mutex);
    if (const std::size_t samples = d_radio->options().receive_buffer_samples; samples > 0)
        d_control.resize_buffer(samples / rate_hz);
    for (bool last_try = false;;) {
        const ReceiveStep step = d_radio->air().alive()
                                     ? d_control.next(wanted, rate_hz * speed, delay_s, last_try)
                                     : ReceiveStep{ReceiveStep::Happening::wait, HUGE_VAL};
        if (step.kind != ReceiveStep::Happening::wait || last_try)
            return step;
        last_try = timeout.expired(step.air_s);
        if (!last_try)
            timeout.wait(step.air_s, d_commanded, lock);
    }
}

bool ReceiveStream::deliver(const ReceiveStep& step, const buffs_type& buffers, std::size_t offset)
{
    for (std::size_t index = 0; index < d_antennas.size(); ++index) {
        Antenna& antenna = d_antennas[index];
        antenna.seek(step.air_s, step.count);
        for (std::size_t done = 0; done < step.count; done += piece_samples) {
            const std::size_t count = std::min(piece_samples, step.count - done);
            if (!antenna.hear(count, d_analog.data()))
                return false;
            to_wire(d_analog.data(), count, d_wire.data());
            d_format.to_host(d_wire.data(), count, buffers[index], offset + done);
        }
    }
    return true;
}

void ReceiveStream::describe(const ReceiveStep& step, uhd::rx_metadata_t& metadata)
{
    switch (step.kind) {
    case ReceiveStep::Happening::wait:
        metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
        return;
    case ReceiveStep::Happening::overflow:
        metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
        ++d_radio->air().counters(d_radio->place(), first_channel()).overflows;
        UHD_LOG_FASTPATH("O")
        break;
    case ReceiveStep::Happening::late_command:
        metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_LATE_COMMAND;
        break;
    case ReceiveStep::Happening::broken_chain:
        metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_BROKEN_CHAIN;
        break;
    case ReceiveStep::Happening::samples:
        break;
    }
    metadata.has_time_spec = true;
    metadata.time_spec = to_time_spec(d_radio->clock().device_time(step.air_s));
}

} // namespace gr::mcdmac::virtual_usrp
