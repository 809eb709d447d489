#pragma once

#include <cstdint>
#include <vector>

namespace gr::mcdmac {

using Bytes = std::vector<std::uint8_t>;

} // namespace gr::mcdmac
