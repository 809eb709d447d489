#pragma once

#include "mac/frames/frames.h"
#include "mac/frames/wire.h"

// The bodies of a reservation's frames, whose fields depend on each other.
namespace gr::mcdmac::mac {

void feedback_fields(FieldWriter& wire, const Feedback& feedback);
void feedback_fields(FieldReader& wire, Feedback& feedback);
void aggregate_fields(FieldWriter& wire, const Aggregate& aggregate);
void aggregate_fields(FieldReader& wire, Aggregate& aggregate);

// May lie past the end of a malformed frame.
std::size_t aggregate_payload_offset(const Bytes& frame);

} // namespace gr::mcdmac::mac
