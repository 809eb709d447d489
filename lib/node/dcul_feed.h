#pragma once

#include "mac/spectrum/channel_watch.h"
#include "mac/spectrum/dcul.h"

#include <functional>

namespace gr::mcdmac {

struct DculRow {
    mac::DculEntry entry;
    mac::ChannelStatus status = mac::ChannelStatus::unsensed;
    std::optional<mac::ChannelState> budget; // with cycles
};

// Tells a watcher of each change of the DCUL at the time of that change, so that what is shown does
// not depend on how reports were batched.
class DculFeed
{
public:
    using Watcher = std::function<void(const std::vector<DculRow>&, Nanos device_time)>;

    void watch(Watcher watcher) { d_watcher = std::move(watcher); }
    bool is_watched() const { return static_cast<bool>(d_watcher); }

    void may_have_changed(Nanos time) { d_next_look = time; }
    // `channels` is null with bursts. Protocol time is `offset` ahead of the device's.
    void show_until(Nanos time, const mac::Dcul& dcul, const mac::ChannelWatch* channels,
                    Nanos offset);

private:
    Watcher d_watcher;
    std::vector<DculRow> d_shown;
    Nanos d_next_look = never;
    bool d_starting = true;
};

} // namespace gr::mcdmac
