#include "blocks/messages/radio_link.h"

#include <algorithm>
#include <stdexcept>

namespace gr::mcdmac {
namespace {

constexpr std::size_t promise_fields = 5;

Nanos checked_nanos(double seconds)
{
    if (!(seconds >= 0 && seconds <= to_seconds(latest_device_time)))
        throw std::invalid_argument("a time must be from 0 to 4.5e9 s");
    return to_nanos(seconds);
}

} // namespace

pmt::pmt_t time_to_pmt(Nanos time)
{
    time = std::max<Nanos>(time, 0);
    return pmt::make_tuple(pmt::from_uint64(time / second),
                           pmt::from_double(to_seconds(time % second)));
}

Nanos time_from_pmt(const pmt::pmt_t& value)
{
    if (!pmt::is_tuple(value))
        return checked_nanos(pmt::to_double(value));
    const std::uint64_t whole_s = pmt::to_uint64(pmt::tuple_ref(value, 0));
    const double fraction_s = pmt::to_double(pmt::tuple_ref(value, 1));
    checked_nanos(static_cast<double>(whole_s) + fraction_s);
    return static_cast<Nanos>(whole_s) * second + checked_nanos(fraction_s);
}

pmt::pmt_t to_pmt(const Promise& promise)
{
    const std::array<std::int64_t, promise_fields> fields{
        promise.node, promise.until, static_cast<std::int64_t>(promise.bursts[0]),
        static_cast<std::int64_t>(promise.bursts[1]), promise.done_at};
    return pmt::init_s64vector(fields.size(), fields.data());
}

std::optional<Promise> promise_from_pmt(const pmt::pmt_t& message)
{
    if (!pmt::is_s64vector(message) || pmt::length(message) != promise_fields)
        return std::nullopt;
    std::array<std::int64_t, promise_fields> fields{};
    for (std::size_t index = 0; index < fields.size(); ++index)
        fields[index] = pmt::s64vector_ref(message, index);
    if (fields[0] < 0 || fields[0] >= mac::broadcast_id || fields[2] < 0 || fields[3] < 0)
        return std::nullopt;
    return Promise{static_cast<mac::NodeId>(fields[0]),
                   fields[1],
                   {static_cast<std::uint64_t>(fields[2]), static_cast<std::uint64_t>(fields[3])},
                   fields[4]};
}

} // namespace gr::mcdmac
