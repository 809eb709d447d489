#include "bindings.h"

namespace gr::mcdmac::cli {
namespace {

// A message may quote a file name or a line that is not UTF-8, on which pybind11's own translation
// would fail.
void raise_as(PyObject* type, const std::string& message)
{
    const auto text = py::reinterpret_steal<py::object>(PyUnicode_DecodeUTF8(
        message.data(), static_cast<py::ssize_t>(message.size()), "backslashreplace"));
    PyErr_SetObject(type, text.ptr());
}

void translate_input_error(std::exception_ptr thrown)
{
    try {
        std::rethrow_exception(std::move(thrown));
    } catch (const std::invalid_argument& error) {
        raise_as(PyExc_ValueError, error.what());
    }
}

} // namespace

PYBIND11_MODULE(_core, module)
{
    py::register_local_exception_translator(translate_input_error);
    bind_input(module);
    bind_allocate(module);
    bind_policy(module);
    bind_simulation(module);
    bind_last_words(module);
    bind_virtual_air(module);
}

} // namespace gr::mcdmac::cli
