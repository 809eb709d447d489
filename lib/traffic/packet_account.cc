#include "traffic/packet_account.h"

#include <iterator>
#include <numeric>

namespace gr::mcdmac::traffic {
namespace {

constexpr std::size_t remembered_boots = 64;
constexpr std::int64_t serials_between_boots = std::int64_t{1} << 32;
// Drops of alternating causes cannot be joined. A receiver holds back far fewer than this.
constexpr std::size_t most_given_up = 2 * mac::max_queue_packets;

} // namespace

std::uint64_t PacketCounts::dropped() const
{
    return std::accumulate(drops.begin(), drops.end(), std::uint64_t{0});
}

std::optional<PacketAccount::Serial> PacketAccount::serial_of(mac::PacketId id) const
{
    for (const Boot& boot : d_boots)
        if (boot.newest.boot == id.boot)
            return boot.serial + static_cast<std::int32_t>(id.sequence - boot.newest.sequence);
    return std::nullopt;
}

void PacketAccount::refused(mac::DropReason cause)
{
    ++d_counts.offered;
    ++drops(cause);
}

void PacketAccount::accepted(mac::PacketId id)
{
    ++d_counts.offered;
    if (d_boots.empty() || d_boots.front().newest.boot != id.boot) {
        const Serial previous = d_boots.empty() ? 0 : d_boots.front().serial;
        d_boots.push_front({id, previous + serials_between_boots});
        if (d_boots.size() > remembered_boots)
            d_boots.pop_back();
    }
    Boot& boot = d_boots.front();
    boot.serial += static_cast<std::int32_t>(id.sequence - boot.newest.sequence);
    boot.newest = id;
    d_waiting.emplace_hint(d_waiting.end(), boot.serial, false);
}

void PacketAccount::acknowledged(mac::PacketId id)
{
    if (const auto serial = serial_of(id); serial && d_waiting.count(*serial))
        d_waiting[*serial] = true;
}

void PacketAccount::dropped(mac::PacketId id, mac::DropReason cause)
{
    if (const auto serial = serial_of(id); serial && d_waiting.count(*serial))
        give_up(*serial, cause);
}

void PacketAccount::sender_restarted()
{
    while (!d_waiting.empty())
        give_up(d_waiting.begin()->first, mac::DropReason::sender_restart);
}

void PacketAccount::give_up(Serial serial, mac::DropReason cause)
{
    d_waiting.erase(serial);
    ++drops(cause);
    const auto range = d_given_up.emplace(serial, GivenUp{serial, cause}).first;
    join_with_previous(range);
    if (std::next(range) != d_given_up.end())
        join_with_previous(std::next(range));
    if (d_given_up.size() > most_given_up)
        d_given_up.erase(d_given_up.begin());
}

void PacketAccount::join_with_previous(GivenUpByLast::iterator range)
{
    if (range == d_given_up.begin())
        return;
    const auto previous = std::prev(range);
    const auto between = d_waiting.upper_bound(previous->first);
    if (previous->second.cause != range->second.cause ||
        (between != d_waiting.end() && between->first < range->second.first))
        return;
    range->second.first = previous->second.first;
    d_given_up.erase(previous);
}

bool PacketAccount::delivered(mac::PacketId id)
{
    const std::optional<Serial> serial = serial_of(id);
    if (!serial)
        return false;
    if (!d_waiting.erase(*serial)) {
        const auto range = d_given_up.lower_bound(*serial);
        if (range == d_given_up.end() || range->second.first > *serial)
            return false;
        --drops(range->second.cause);
        range->second.first = *serial + 1;
    }
    ++d_counts.delivered;

    // Delivery is in order, so nothing older can arrive any more. What was acknowledged and is
    // still missing went down with a receiver that restarted.
    for (auto older = d_waiting.begin(); older != d_waiting.end() && older->first < *serial;) {
        const auto [older_serial, acknowledged] = *older++;
        if (acknowledged)
            give_up(older_serial, mac::DropReason::peer_restart);
    }
    d_given_up.erase(d_given_up.begin(), d_given_up.upper_bound(*serial));
    return true;
}

void PacketAccount::delivered_unannounced()
{
    ++d_counts.offered;
    ++d_counts.delivered;
}

PacketCounts PacketAccount::counts() const
{
    PacketCounts counts = d_counts;
    counts.queued = d_waiting.size();
    return counts;
}

} // namespace gr::mcdmac::traffic
