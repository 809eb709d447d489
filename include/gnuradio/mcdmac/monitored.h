#pragma once

#include <gnuradio/mcdmac/api.h>

#include <map>
#include <string>

namespace gr::mcdmac {

//! What a block tells about itself. Both calls are safe while the flowgraph runs.
class MCDMAC_API monitored
{
public:
    virtual ~monitored() = default;

    //! Running totals and latest levels, by name. `malformed_messages` counts those it ignored.
    virtual std::map<std::string, double> counters() const = 0;

    //! Why the block gave up, such as a wrong sample rate or a full disk; empty if it has not.
    virtual std::string failure() const = 0;
};

} // namespace gr::mcdmac
