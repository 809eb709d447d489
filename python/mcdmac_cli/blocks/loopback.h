#pragma once

#include <gnuradio/hier_block2.h>
#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

// All nodes of a scenario on the Medium, keeping one ledger. It has no ports.
class Loopback : virtual public gr::hier_block2
{
public:
    // Empty paths write nothing.
    struct Outputs {
        std::string pcap_path;
        std::string record_folder;
        bool first_receiver_only = false; // of the recordings
        bool timeline = false;
    };

    // Throws InputError.
    static std::shared_ptr<Loopback> make(const settings& settings, const Outputs& outputs);

    virtual double progress() const = 0;
    // In the order of the scenario's nodes.
    virtual std::vector<std::map<std::string, double>> node_counters() const = 0;
    virtual std::string failure() const = 0;

    // Once the flowgraph has ended: gives the output files their names, and the report as JSON.
    virtual std::string finish() = 0;
    virtual std::string timeline() const = 0;
    virtual void set_timeline_span(double start_s, double end_s) = 0;
};

} // namespace gr::mcdmac
