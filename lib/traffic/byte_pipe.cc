#include "traffic/byte_pipe.h"

#include <algorithm>

namespace gr::mcdmac::traffic {
namespace {

constexpr std::chrono::milliseconds longest_pipe_wait{50};

} // namespace

std::size_t BytePipe::write(const std::uint8_t* bytes, std::size_t count)
{
    const std::lock_guard lock(d_mutex);
    count = std::min(count, d_capacity - d_bytes.size());
    d_bytes.insert(d_bytes.end(), bytes, bytes + count);
    d_changed.notify_all();
    return count;
}

std::size_t BytePipe::read(std::uint8_t* bytes, std::size_t most)
{
    const std::lock_guard lock(d_mutex);
    const auto count = static_cast<std::ptrdiff_t>(std::min(most, d_bytes.size()));
    std::copy_n(d_bytes.begin(), count, bytes);
    d_bytes.erase(d_bytes.begin(), d_bytes.begin() + count);
    if (d_bytes.size() <= d_capacity / 2)
        d_changed.notify_all();
    return count;
}

void BytePipe::await_room()
{
    std::unique_lock lock(d_mutex);
    d_changed.wait_for(lock, longest_pipe_wait,
                       [&] { return d_abandoned || d_bytes.size() <= d_capacity / 2; });
}

void BytePipe::await_bytes()
{
    std::unique_lock lock(d_mutex);
    d_changed.wait_for(lock, longest_pipe_wait, [&] { return d_written || !d_bytes.empty(); });
}

void BytePipe::end_writing()
{
    const std::lock_guard lock(d_mutex);
    d_written = true;
    d_changed.notify_all();
}

void BytePipe::end_reading()
{
    const std::lock_guard lock(d_mutex);
    d_abandoned = true;
    d_changed.notify_all();
}

BytePipe::State BytePipe::state() const
{
    const std::lock_guard lock(d_mutex);
    return {d_bytes.size(), d_written, d_abandoned};
}

} // namespace gr::mcdmac::traffic
