#pragma once

#include <gnuradio/mcdmac/allocator.h>

#include <string>
#include <string_view>

namespace gr::mcdmac {

struct ProblemFile {
    bool is_list = false; // and so is the answer
    std::vector<allocation_problem> problems;
};

// Allocation problems in JSON. Throws InputError.
ProblemFile parse_problems(std::string_view bytes, const std::string& source);

} // namespace gr::mcdmac
