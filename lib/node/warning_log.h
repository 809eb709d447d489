#pragma once

#include <functional>
#include <string>

namespace gr::mcdmac {

// Where a part tells the user why it does not work as expected.
using WarningLog = std::function<void(const std::string&)>;

} // namespace gr::mcdmac
