#pragma once

#include "common/random.h"
#include "mac/station.h"

namespace gr::mcdmac::mac {

// How to reach a node whose reservation is standing. With one radio it hears little of the CCC,
// but it always listens after the slot's beacon, and any RTS there makes it give way.
class Paging
{
public:
    Paging(const Station& station, Random random) : d_station(station), d_random(random) {}

    void hear(const Frame& frame)
    {
        if (frame.type() != FrameType::beacon || !is_of_other_pair(frame, d_station.id))
            return;
        d_until = d_station.now + slots_remembered * d_station.params.slot;
        schedule();
    }

    // As if it had heard of such a pair.
    void keep_awake()
    {
        d_until = d_station.now + slots_remembered * d_station.params.slot;
        if (d_timer == never)
            schedule();
    }

    Nanos timer() const { return d_timer; }

    // Whether a frame may be committed now. Not every chance is taken, as others page too.
    bool on_timer(double chance = 0.5)
    {
        const Nanos start = d_station.now + d_station.params.turnaround;
        schedule();
        return d_random.chance(chance) && d_station.may_send({start, start});
    }

private:
    static constexpr int slots_remembered = 3;

    void schedule()
    {
        const Nanos lead = d_station.cycles->grid.timing.page - d_station.params.turnaround;
        d_timer = d_station.view.clock.next_slot(d_station.now - lead) + lead;
        if (d_timer > d_until)
            d_timer = never;
    }

    const Station& d_station;
    Random d_random;
    Nanos d_until = 0;
    Nanos d_timer = never;
};

} // namespace gr::mcdmac::mac
