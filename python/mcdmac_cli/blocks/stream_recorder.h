#pragma once

#include "blocks/guarded_block.h"
#include "common/band.h"
#include "mac/actions.h"
#include "recording/writer.h"
#include "sim/node_clock.h"
#include "traffic/run.h"

namespace gr::mcdmac {

// A burst that a node issued, in true time, padding included.
struct LoggedBurst {
    Interval time;
    mac::NodeId from = 0;
    mac::NodeId to = 0;
    mac::FrameType type = mac::FrameType::beacon;
    bool on_ccc = false;
    double lower_edge_hz = std::numeric_limits<double>::infinity();
    double upper_edge_hz = 0;
};

// Records what one radio receives or sends, by its own clock, from the start of the run to its
// end. Samples go where their `rx_time` or `tx_time` tag says, with zeros between.
class StreamRecorder final : public GuardedBlock
{
public:
    StreamRecorder(const std::string& stem, const std::string& description, const Band& band,
                   sim::NodeClock clock, std::shared_ptr<const traffic::ScenarioRun> run);

    int general_work(int outputs, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

    // Both once the flowgraph has ended.
    void annotate(const LoggedBurst& burst);
    void commit();

private:
    std::uint64_t sample_at(Nanos device_time) const;
    std::uint64_t last_sample() const;
    void pad_to(std::uint64_t sample);
    void record(const gr_complex* samples, std::uint64_t count);

    std::string d_stem;
    Band d_band;
    sim::NodeClock d_clock;
    std::shared_ptr<const traffic::ScenarioRun> d_run;
    recording::Writer d_writer;
    std::vector<gr::tag_t> d_tags;
};

} // namespace gr::mcdmac
