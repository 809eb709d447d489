#include "bindings.h"

#include "virtual_usrp/shared_air.h"

namespace gr::mcdmac::cli {
namespace {

// Python cannot say when an object dies, so the memory is removed by close().
struct ClosableAir {
    std::unique_ptr<virtual_usrp::SharedAir> air;

    const virtual_usrp::SharedAir& get() const
    {
        if (!air)
            throw std::logic_error("the air is closed");
        return *air;
    }
};

py::dict counters_of_node(const virtual_usrp::SharedAir& air, std::size_t node)
{
    using namespace pybind11::literals;
    using virtual_usrp::ChannelCounters;
    const auto total = [&](std::atomic<std::uint64_t> ChannelCounters::*counter) {
        std::uint64_t sum = 0;
        for (std::size_t radio = 0; radio < virtual_usrp::radios_per_node; ++radio)
            for (std::size_t channel = 0; channel < virtual_usrp::channels_per_radio; ++channel)
                sum += air.counters({node, radio}, channel).*counter;
        return sum;
    };
    return py::dict("id"_a = air.scenario().nodes[node].id,
                    "bursts"_a = total(&ChannelCounters::bursts),
                    "late_bursts"_a = total(&ChannelCounters::late_bursts),
                    "underflows"_a = total(&ChannelCounters::underflows),
                    "overflows"_a = total(&ChannelCounters::overflows));
}

} // namespace

void bind_virtual_air(py::module_& module)
{
    py::class_<ClosableAir>(module, "VirtualAir")
        .def(py::init([](const std::string& name, const std::filesystem::path& scenario,
                         const std::vector<std::string>& overrides, double slow_motion) {
            return ClosableAir{
                virtual_usrp::SharedAir::create(name, scenario, overrides, slow_motion)};
        }))
        .def("elapsed_s", [](const ClosableAir& self) { return self.get().now_s(); })
        .def("noise_warning",
             [](const ClosableAir& self) { return air::noise_warning(self.get().scenario()); })
        .def("counters",
             [](const ClosableAir& self) {
                 py::list nodes;
                 for (std::size_t node = 0; node < self.get().scenario().nodes.size(); ++node)
                     nodes.append(counters_of_node(self.get(), node));
                 return nodes;
             })
        .def("close", [](ClosableAir& self) { self.air.reset(); });
}

} // namespace gr::mcdmac::cli
