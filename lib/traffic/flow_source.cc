#include "traffic/flow_source.h"

#include "traffic/file_chunk.h"

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace gr::mcdmac::traffic {

FlowSource::FlowSource(const FlowSpec& spec, FlowKey key, Nanos start, std::size_t window)
    : d_spec(spec), d_key(key), d_start(start), d_window(window)
{
}

Nanos FlowSource::next_arrival() const
{
    constexpr double horizon_s = 1e9; // later than this would overflow
    if (d_spec.kind != FlowSpec::Kind::constant || d_spec.load_bps <= 0)
        return never;
    const double after_s = 8.0 * d_spec.packet_bytes * d_made / d_spec.load_bps;
    return after_s < horizon_s ? d_start + to_nanos(after_s) : never;
}

bool FlowSource::wants_room() const
{
    return d_spec.kind != FlowSpec::Kind::constant && !d_exhausted && !d_lost_chunk &&
           d_in_queue < d_window;
}

std::optional<mac::Packet> FlowSource::next_packet()
{
    mac::Packet packet{d_key.to, d_key.port, is_file(), {}};
    if (!is_file()) {
        packet.bytes.assign(d_spec.packet_bytes, static_cast<std::uint8_t>(d_made));
    } else if (!read_chunk(packet.bytes)) {
        d_exhausted = d_state.finished = true;
        d_state.error = d_spec.file + ": cannot be read: " + std::strerror(errno);
        return std::nullopt;
    }
    ++d_made;
    return packet;
}

bool FlowSource::read_chunk(Bytes& packet)
{
    if (!d_file.is_open())
        d_file.open(d_spec.file, std::ios::binary);
    packet.resize(std::min(ChunkHeader::bytes + d_spec.packet_bytes, mac::max_packet_bytes));
    d_file.read(reinterpret_cast<char*>(packet.data() + ChunkHeader::bytes),
                packet.size() - ChunkHeader::bytes);
    packet.resize(ChunkHeader::bytes + d_file.gcount());
    d_exhausted = d_file.peek() == std::ifstream::traits_type::eof();
    ChunkHeader{ChunkHeader::index_of(d_made), d_exhausted}.write(packet);
    return d_file.is_open() && !d_file.bad();
}

void FlowSource::note(const mac::Outcome& outcome)
{
    switch (outcome.status) {
    case mac::TxStatus::accepted:
        ++d_in_queue;
        return;
    case mac::TxStatus::refused:
        if (outcome.reason == mac::DropReason::queue_full)
            return;
        // Every further packet would be refused alike.
        d_exhausted = d_state.finished = true;
        d_state.error = std::string("its packets are refused: ") + mac::name_of(outcome.reason);
        return;
    default:
        --d_in_queue;
    }
    if (!is_file() || d_state.finished)
        return;
    if (outcome.status == mac::TxStatus::acknowledged)
        d_state.bytes += outcome.bytes - ChunkHeader::bytes;
    else
        d_lost_chunk = true;
    if (d_in_queue == 0 && d_lost_chunk)
        start_file_again();
    d_state.finished = d_in_queue == 0 && d_exhausted;
}

// Chunks are lost only when the receiver restarts, and then it has lost the earlier ones too.
void FlowSource::start_file_again()
{
    d_file = std::ifstream();
    d_made = 0;
    d_state.bytes = 0;
    d_exhausted = d_lost_chunk = false;
}

} // namespace gr::mcdmac::traffic
