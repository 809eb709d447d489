#include "traffic/file_receiver.h"

#include "common/output_file.h"
#include "traffic/file_chunk.h"

namespace gr::mcdmac::traffic {

struct FileReceiver::Saving {
    void append(const Bytes& packet, bool last)
    {
        try {
            if (!on_failure)
                return;
            if (!file)
                file = std::make_unique<OutputFile>(path);
            file->write(packet.data() + ChunkHeader::bytes, packet.size() - ChunkHeader::bytes);
            if (last)
                file->commit();
        } catch (const std::exception& error) {
            file.reset();
            std::exchange(on_failure, nullptr)(error.what());
        }
    }

    std::string path;
    OnFailure on_failure; // empty once it has failed
    std::unique_ptr<OutputFile> file;
};

const FileState& FileReceiver::take(const Bytes& packet)
{
    const std::optional<ChunkHeader> header = ChunkHeader::read(packet);
    if (!header || d_state.finished)
        return d_state;
    // After a restart at either end the sender begins again; until then chunks are of no use.
    if (header->index != ChunkHeader::index_of(d_chunks)) {
        if (d_saving)
            d_worker.post([abandoned = std::move(d_saving)] { abandoned->file.reset(); });
        d_chunks = 0;
        d_state.bytes = 0;
        if (header->index != 0)
            return d_state;
    }
    if (!d_saving && !d_save_as.empty())
        d_saving = std::make_shared<Saving>(Saving{d_save_as, d_on_failure, nullptr});
    if (d_saving)
        d_worker.post(
            [saving = d_saving, packet, last = header->last] { saving->append(packet, last); });
    ++d_chunks;
    d_state.bytes += packet.size() - ChunkHeader::bytes;
    d_state.finished = header->last;
    return d_state;
}

} // namespace gr::mcdmac::traffic
