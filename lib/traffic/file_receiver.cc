#include "traffic/file_receiver.h"

#include "traffic/file_chunk.h"

namespace gr::mcdmac::traffic {

const FileState& FileReceiver::take(const Bytes& packet)
{
    const std::optional<ChunkHeader> header = ChunkHeader::read(packet);
    if (!header || d_state.finished)
        return d_state;
    // After a restart at either end the sender begins again; until then chunks are of no use.
    if (header->index != ChunkHeader::index_of(d_chunks)) {
        d_file.reset();
        d_chunks = 0;
        d_state.bytes = 0;
        if (header->index != 0)
            return d_state;
    }
    try {
        append(packet, header->last);
    } catch (const std::exception& error) {
        d_file.reset();
        d_state.finished = true;
        d_state.error = error.what();
    }
    return d_state;
}

void FileReceiver::append(const Bytes& packet, bool last)
{
    const std::size_t bytes = packet.size() - ChunkHeader::bytes;
    if (!d_save_as.empty()) {
        if (!d_file)
            d_file = std::make_unique<OutputFile>(d_save_as);
        d_file->write(packet.data() + ChunkHeader::bytes, bytes);
        if (last)
            d_file->commit();
    }
    ++d_chunks;
    d_state.bytes += bytes;
    d_state.finished = last;
}

} // namespace gr::mcdmac::traffic
