#include "blocks/messages/radio_link.h"

#include <algorithm>
#include <stdexcept>

namespace gr::mcdmac {
namespace {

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

} // namespace gr::mcdmac
