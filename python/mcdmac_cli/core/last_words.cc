#include "bindings.h"

#include <cstdio>
#include <cstdlib>

namespace gr::mcdmac::cli {
namespace {

std::string last_words_prefix;

[[noreturn]] void exit_with_cause()
{
    std::string cause = "unknown cause";
    try {
        if (const std::exception_ptr thrown = std::current_exception())
            std::rethrow_exception(thrown);
    } catch (const std::exception& error) {
        cause = error.what();
    } catch (...) {
    }
    std::fprintf(stderr, "%s%s\n", last_words_prefix.c_str(), cause.c_str());
    std::_Exit(1);
}

} // namespace

void bind_last_words(py::module_& module)
{
    // For exceptions in other libraries' threads and destructors, which nobody can catch.
    module.def("exit_on_abort", [](const std::string& prefix) {
        last_words_prefix = prefix;
        std::set_terminate(exit_with_cause);
    });
}

} // namespace gr::mcdmac::cli
