#pragma once

#include "common/band.h"
#include "common/bytes.h"
#include "common/output_file.h"
#include "mac/params.h"

#include <map>
#include <tuple>

namespace gr::mcdmac::traffic {

struct CapturedFrame {
    Nanos time = 0;    // of its start
    bool sent = false; // by the capturing node
    int channel = control_channel;
    int mcs = 0;
    double power = 1;     // linear: relative to P_max if sent, else the SNR
    mac::NodeId node = 0; // the capturing one
    Bytes bytes;
};

// A pcap file of LINKTYPE_USER0 with nanosecond timestamps. Each frame follows a big-endian
// pseudo-header: version u8, flags u8, channel i8, rate u8, power in 0.01 dB i16, node u16.
// Frames are written in time order, whichever is added first.
class PcapWriter
{
public:
    explicit PcapWriter(const std::string& path, const std::vector<std::string>& inputs = {});

    void add(CapturedFrame frame);
    // Writes the frames that start before `time`. Calling this now and then keeps memory flat.
    void settle(Nanos time);
    // Writes the rest and gives the file its name. Only this throws for a failed write.
    void close();

private:
    void write_before(Nanos time);

    bool d_open = true;
    OutputFile d_file;
    std::multimap<std::tuple<Nanos, mac::NodeId, int>, CapturedFrame> d_waiting;
};

} // namespace gr::mcdmac::traffic
