#pragma once

#include <stdexcept>

namespace gr::mcdmac {

// Something the user gave is wrong. The message names the file, the key and what is allowed.
// Python sees a ValueError, and the command exits with status 2.
using InputError = std::invalid_argument;

} // namespace gr::mcdmac
