#pragma once

#include "mac/actions.h"
#include "traffic/totals.h"

#include <fstream>

namespace gr::mcdmac::traffic {

// The sending end of one flow: which packet comes next, and when.
class FlowSource
{
public:
    // A saturated or file flow keeps at most `window` packets in the queue.
    FlowSource(const FlowSpec& spec, FlowKey key, Nanos start, std::size_t window);

    FlowKey key() const { return d_key; }
    bool is_file() const { return d_spec.kind == FlowSpec::Kind::file; }

    Nanos next_arrival() const; // of a constant load
    bool wants_room() const;    // of the others
    // Nothing if the file cannot be read.
    std::optional<mac::Packet> next_packet();

    void note(const mac::Outcome& outcome);
    // As far as the acknowledgements tell.
    const FileState& file_state() const { return d_state; }

private:
    bool read_chunk(Bytes& packet);
    void start_file_again();

    const FlowSpec& d_spec;
    FlowKey d_key;
    Nanos d_start;
    std::size_t d_window;
    std::uint64_t d_made = 0;
    std::size_t d_in_queue = 0;
    bool d_exhausted = false;
    bool d_lost_chunk = false;
    std::ifstream d_file;
    FileState d_state;
};

} // namespace gr::mcdmac::traffic
