#include "virtual_usrp/sample_ring.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::mcdmac::virtual_usrp {

void to_wire(const std::complex<float>* in, std::size_t count, WireSample* out)
{
    volk_32f_s32f_convert_16i(reinterpret_cast<std::int16_t*>(out),
                              reinterpret_cast<const float*>(in), wire_full_scale, 2 * count);
}

void from_wire(const WireSample* in, std::size_t count, std::complex<float>* out)
{
    volk_16i_s32f_convert_32f(reinterpret_cast<float*>(out),
                              reinterpret_cast<const std::int16_t*>(in), wire_full_scale,
                              2 * count);
}

void SampleRing::reset()
{
    d_index->first_valid = d_index->emissions.load();
    // Takes the page faults now; they would make the first bursts underflow.
    std::fill_n(d_samples, d_capacity, WireSample{});
}

void SampleRing::begin(RingSpan emission)
{
    emission.first = d_index->samples;
    slot(d_index->emissions) = emission;
    ++d_index->emissions;
}

void SampleRing::append(const WireSample* samples, std::size_t count)
{
    const std::size_t at = d_index->samples % d_capacity;
    const std::size_t before_wrap = std::min(count, d_capacity - at);
    std::copy_n(samples, before_wrap, d_samples + at);
    std::copy_n(samples + before_wrap, count - before_wrap, d_samples);
    d_index->samples += count;
}

void SampleRing::erase_tail(std::uint64_t count)
{
    const std::uint64_t end = d_index->samples;
    count = std::min({count, end - slot(d_index->emissions - 1).first, d_capacity});
    for (std::uint64_t at = end - count; at < end; ++at)
        d_samples[at % d_capacity] = {};
}

void SampleRing::find(double from_s, double to_s, std::uint64_t& cursor,
                      std::vector<RingSpan>& out) const
{
    // In this order, so that no sample is counted into the emission before its own.
    const std::uint64_t written = d_index->samples;
    const std::uint64_t emissions = d_index->emissions;
    const std::uint64_t kept = std::min<std::uint64_t>(emissions, max_emissions * 3 / 4);
    cursor = std::max({cursor, d_index->first_valid.load(), emissions - kept});

    out.clear();
    for (std::uint64_t number = cursor; number < emissions; ++number) {
        RingSpan emission = slot(number);
        if (emission.start_s > to_s)
            break;
        const bool last = number + 1 == emissions;
        const std::uint64_t end = last ? std::max(written, emission.first) : slot(number + 1).first;
        emission.samples = end - emission.first;
        if (emission.end_s() >= from_s)
            out.push_back(emission);
        else if (!last)
            cursor = number + 1;
    }
}

bool SampleRing::read(const RingSpan& emission, std::int64_t offset, std::size_t count,
                      std::complex<float>* out) const
{
    const std::uint64_t first = emission.first + offset;
    const std::size_t at = first % d_capacity;
    const std::size_t before_wrap = std::min(count, d_capacity - at);
    from_wire(d_samples + at, before_wrap, out);
    from_wire(d_samples, count - before_wrap, out + before_wrap);
    return d_index->samples + max_packet_samples - first <= d_capacity;
}

} // namespace gr::mcdmac::virtual_usrp
