#pragma once

#include "air/recordings.h"
#include "sim/propagation.h"

#include <memory>

namespace gr::mcdmac::air {

// What one radio hears: every emission, its own node's too, with primary users, noise and the
// faults of both ends, clipped to +-1. A sample depends on the seed, its position and the
// emissions alone, so ranges from 0 on may be asked for in any order and size.
class Receiver
{
public:
    // Sample 0 is taken at `start`. The first three arguments must outlive the receiver; positions
    // and primary users may change between calls.
    Receiver(const Scenario& scenario, const sim::Propagation& propagation,
             const sim::PrimaryUsers& primary_users, std::size_t node, Tuning tuning,
             Nanos start = 0, const Recordings& recordings = {});
    ~Receiver();

    // `emissions` must have everything that was sent during needs(first, count).
    void render(std::int64_t first, std::size_t count, const std::vector<Emission>& emissions,
                Sample* out);
    Interval needs(std::int64_t first, std::size_t count) const;
    // The first sample that cannot be rendered yet, if emissions are known up to `time`.
    std::int64_t renderable_before(Nanos time) const;

    Nanos time_of(std::int64_t sample) const;
    std::int64_t samples_before(Nanos time) const; // to the nearest; 0 before the start
    // Beyond the node's rx_gain_db. It scales the noise too.
    void set_gain_db(double gain_db);

private:
    class Mixer;
    std::unique_ptr<Mixer> d_mixer;
};

} // namespace gr::mcdmac::air
