#include "air/emission.h"

#include <algorithm>

namespace gr::mcdmac::air {

void Emission::read_padded(std::int64_t first, std::size_t count, Sample* out) const
{
    const auto wanted = static_cast<std::int64_t>(count);
    const std::int64_t begin = std::clamp<std::int64_t>(-first, 0, wanted);
    const std::int64_t end = std::clamp<std::int64_t>(length - first, begin, wanted);
    std::fill(out, out + begin, Sample{});
    if (end > begin)
        read(first + begin, end - begin, out + begin);
    std::fill(out + end, out + wanted, Sample{});
}

} // namespace gr::mcdmac::air
