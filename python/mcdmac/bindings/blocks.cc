#include "bindings.h"

#include <gnuradio/mcdmac/aggregate_receiver.h>
#include <gnuradio/mcdmac/aggregating_transmitter.h>
#include <gnuradio/mcdmac/ccc_engine.h>
#include <gnuradio/mcdmac/ccc_receiver.h>
#include <gnuradio/mcdmac/ccc_transmitter.h>
#include <gnuradio/mcdmac/channelizer.h>
#include <gnuradio/mcdmac/dcul_manager.h>
#include <gnuradio/mcdmac/energy_detector.h>
#include <gnuradio/mcdmac/knapsack_allocator.h>
#include <gnuradio/mcdmac/node.h>
#include <gnuradio/mcdmac/pcap_sink.h>

namespace gr::mcdmac {
namespace {

template <typename Block, typename Base, typename... Arguments>
void bind_protocol(py::module_& module, const char* name, const char* summary,
                   const Arguments&... more)
{
    block_class<Block, Base>(module, name, summary)
        .def(py::init(&Block::make), py::arg("settings"), py::arg("id"),
             py::arg("destination") = -1, py::arg("ip_prefix_length") = 0, more...)
        .def("report", &Block::report, "The report on this node's flows so far, as JSON.");
}

} // namespace

void bind_blocks(py::module_& module)
{
    const auto shared = py::arg("settings");
    const auto control_radio = py::arg("control_radio") = false;

    bind_protocol<node, gr::hier_block2>(module, "node", "A whole MCD-MAC node.",
                                         py::arg("stream_in") = false,
                                         py::arg("stream_out") = false);
    bind_protocol<ccc_engine, gr::block>(module, "ccc_engine",
                                         "Backoff, RTS/CTS/RES, allocation, queues and retries.");
    block_class<channelizer>(module, "channelizer", "Splits a radio's band into its channels.")
        .def(py::init(&channelizer::make), shared, control_radio)
        .def_static("vector_length", &channelizer::vector_length, shared, control_radio);
    block_class<energy_detector>(module, "energy_detector", "Judges each channel busy or idle.")
        .def(py::init(&energy_detector::make), shared, py::arg("window_s") = 1e-3,
             py::arg("look_ahead") = false);
    block_class<ccc_receiver>(module, "ccc_receiver", "Decodes the common control channel.")
        .def(py::init(&ccc_receiver::make), shared, control_radio);
    block_class<aggregate_receiver>(module, "aggregate_receiver", "Decodes every data channel.")
        .def(py::init(&aggregate_receiver::make), shared);
    block_class<dcul_manager>(module, "dcul_manager", "Keeps the Data Channel Usage List.")
        .def(py::init(&dcul_manager::make), shared, py::arg("id"));
    block_class<knapsack_allocator>(module, "knapsack_allocator", "Chooses rates and powers.")
        .def(py::init(&knapsack_allocator::make), shared);
    block_class<ccc_transmitter>(module, "ccc_transmitter", "Sends on the common control channel.")
        .def(py::init(&ccc_transmitter::make), shared, control_radio);
    block_class<aggregating_transmitter>(module, "aggregating_transmitter",
                                         "Sends one waveform over several channels.")
        .def(py::init(&aggregating_transmitter::make), shared);
    block_class<pcap_sink>(module, "pcap_sink", "Writes frames to a capture file.")
        .def(py::init([](const settings& settings, const std::filesystem::path& path, int id) {
                 return pcap_sink::make(settings, path, id);
             }),
             shared, py::arg("path"), py::arg("id") = 0);
}

} // namespace gr::mcdmac
