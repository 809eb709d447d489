// Any text is refused, or is a problem whose answer keeps to the budget and the caps.
#include "common/input_error.h"
#include "require.h"
#include "scenario/problem_file.h"

#include <cmath>
#include <cstdint>

using namespace gr::mcdmac;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    constexpr double rounding = 1 + 1e-9;
    try {
        for (const auto& problem :
             parse_problems(std::string(data, data + size), "fuzz").problems) {
            const allocation answer = allocate(problem);
            require(std::isfinite(answer.rate_bps), "the rate is finite");
            require(answer.power <= problem.max_power * rounding, "the budget is kept");
            for (std::size_t channel = 0; channel < problem.channels.size(); ++channel)
                require(answer.channels.at(channel).power <=
                            problem.channels[channel].max_power * rounding,
                        "each cap is kept");
        }
    } catch (const InputError&) {
    }
    return 0;
}
