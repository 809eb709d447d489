#pragma once

#include "mac/events.h"
#include "mac/view.h"

#include <memory>
#include <optional>
#include <vector>

namespace gr::mcdmac {

// What the DCUL Manager tells the CCC Engine. Times are the protocol's, which never step.
struct EventBatch {
    struct Start {
        Nanos time = 0;
        mac::Identity identity;
        bool virtual_time = false;
        std::shared_ptr<const mac::View> view;
    };
    struct Entry {
        mac::Event event;
        std::shared_ptr<const mac::View> view; // after the event; null if it is unchanged
    };

    std::optional<Start> start; // in the first batch
    std::vector<Entry> entries;
    Nanos until = 0;
    Nanos resumed = 0; // where the latest gap in the samples ended
    Nanos offset = 0;  // the protocol's time less the device's
};

} // namespace gr::mcdmac
