#include "virtual_usrp/module/stream_format.h"

#include <uhd/exception.hpp>

#include <algorithm>

namespace gr::mcdmac::virtual_usrp {

uhd::time_spec_t to_time_spec(Nanos time) { return {time / second, to_seconds(time % second)}; }

Nanos from_time_spec(const uhd::time_spec_t& time)
{
    constexpr std::int64_t latest_s = never / second / 2;
    return std::clamp(time.get_full_secs(), -latest_s, latest_s) * second +
           to_nanos(time.get_frac_secs());
}

StreamFormat::StreamFormat(const uhd::stream_args_t& args, const Model& model)
    : d_channels(args.channels.empty() ? std::vector<std::size_t>{0} : args.channels),
      d_packet_samples(std::clamp<std::size_t>(
          args.args.cast<std::size_t>("spp", model.packet_samples), 1, model.packet_samples))
{
    for (const std::size_t channel : d_channels)
        if (channel >= model.channels() ||
            std::count(d_channels.begin(), d_channels.end(), channel) > 1)
            throw uhd::value_error(model.channels() == 1
                                       ? "this virtual USRP has only channel 0"
                                       : "a virtual USRP streams channel 0, channel 1, or both");
    if (!args.otw_format.empty() && args.otw_format != "sc16")
        throw uhd::value_error("a virtual USRP's wire format is sc16, not " + args.otw_format);
    if (args.cpu_format == "fc64")
        d_type = Type::fc64;
    else if (args.cpu_format == "sc16")
        d_type = Type::sc16;
    else if (args.cpu_format != "fc32")
        throw uhd::value_error("a virtual USRP's host formats are fc32, fc64 and sc16, not " +
                               args.cpu_format);
}

void StreamFormat::to_host(const WireSample* in, std::size_t count, void* buffer,
                           std::size_t offset) const
{
    if (d_type == Type::fc32)
        from_wire(in, count, static_cast<std::complex<float>*>(buffer) + offset);
    else if (d_type == Type::sc16)
        std::copy_n(in, count, static_cast<WireSample*>(buffer) + offset);
    else
        std::transform(in, in + count, static_cast<std::complex<double>*>(buffer) + offset,
                       [](WireSample sample) {
                           return std::complex<double>(sample.real(), sample.imag()) /
                                  double{wire_full_scale};
                       });
}

void StreamFormat::from_host(const void* buffer, std::size_t offset, std::size_t count,
                             WireSample* out) const
{
    if (d_type == Type::fc32) {
        to_wire(static_cast<const std::complex<float>*>(buffer) + offset, count, out);
    } else if (d_type == Type::sc16) {
        std::copy_n(static_cast<const WireSample*>(buffer) + offset, count, out);
    } else {
        std::array<std::complex<float>, max_packet_samples> narrow;
        std::copy_n(static_cast<const std::complex<double>*>(buffer) + offset, count,
                    narrow.begin());
        to_wire(narrow.data(), count, out);
    }
}

} // namespace gr::mcdmac::virtual_usrp
