#include "node/dcul_feed.h"

#include <algorithm>

namespace gr::mcdmac {
namespace {

using mac::ChannelStatus;

// Estimates move with every window, so only a change of a tenth is news.
bool is_near(double left, double right)
{
    return std::abs(left - right) <= 0.1 * std::max(left, right);
}

bool same_row(const DculRow& left, const DculRow& right)
{
    return left.status == right.status && left.entry.neighbour == right.entry.neighbour &&
           left.entry.interference == right.entry.interference &&
           left.entry.max_power == right.entry.max_power &&
           (!left.budget || !right.budget ||
            (is_near(left.budget->allowed_share, right.budget->allowed_share) &&
             is_near(left.budget->overlap, right.budget->overlap)));
}

DculRow row_of(const mac::DculEntry& entry, bool is_sensed, const mac::ChannelWatch* channels,
               bool is_starting, Nanos now)
{
    DculRow row{entry, ChannelStatus::unsensed, std::nullopt};
    if (channels) {
        row.budget = channels->state(entry.channel, now);
        row.status = row.budget->status;
    }
    // The watch takes no window until the detector has settled, so the first vote stands in.
    if (is_sensed && (!channels || is_starting))
        row.status = entry.primary_user ? ChannelStatus::primary_user : ChannelStatus::open;
    row.entry.primary_user = row.status == ChannelStatus::unsensed ||
                             row.status == ChannelStatus::primary_user ||
                             row.status == ChannelStatus::weak_user;
    return row;
}

} // namespace

void DculFeed::show_until(Nanos time, const mac::Dcul& dcul, const mac::ChannelWatch* channels,
                          Nanos offset)
{
    while (d_watcher && d_next_look <= time) {
        const Nanos now = d_next_look;
        const bool is_sensed = now < dcul.sensed_until();
        d_starting =
            d_starting && channels && channels->state(0, now).status == ChannelStatus::unsensed;
        std::vector<DculRow> rows;
        for (const mac::DculEntry& entry : dcul.entries(now))
            rows.push_back(row_of(entry, is_sensed, channels, d_starting, now));
        if (!std::equal(rows.begin(), rows.end(), d_shown.begin(), d_shown.end(), same_row)) {
            d_shown = std::move(rows);
            d_watcher(d_shown, now - offset);
        }
        // Without windows, the last verdicts run out.
        const Nanos expiry = channels    ? now + channels->grid().peer_verdict_life()
                             : is_sensed ? dcul.sensed_until()
                                         : never;
        d_next_look = std::min(dcul.next_release(now), expiry);
    }
}

} // namespace gr::mcdmac
