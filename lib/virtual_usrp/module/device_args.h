#pragma once

#include "virtual_usrp/radio.h"

#include <uhd/types/device_addr.hpp>

namespace gr::mcdmac::virtual_usrp {

// The radio that the device arguments describe. Throws uhd::value_error.
RadioOptions options_in(const uhd::device_addr_t& args);

} // namespace gr::mcdmac::virtual_usrp
