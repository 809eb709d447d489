#include "bindings.h"

PYBIND11_MODULE(mcdmac_python, module)
{
    py::module_::import("gnuradio.gr"); // registers the blocks' base classes
    gr::mcdmac::bind_settings(module);
    gr::mcdmac::bind_analysis(module);
    gr::mcdmac::bind_blocks(module);
    gr::mcdmac::bind_medium(module);
}
