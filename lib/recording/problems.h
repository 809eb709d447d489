#pragma once

#include "common/input_error.h"

#include <string>
#include <vector>

namespace gr::mcdmac::recording {

// Gathers what is wrong with an input, so that the user hears of all of it at once.
class Problems
{
public:
    // Returns whether the step passed without an InputError.
    template <class Step>
    bool check(const Step& step)
    {
        try {
            step();
            return true;
        } catch (const InputError& error) {
            add(error.what());
            return false;
        }
    }

    void add(std::string problem) { d_all.push_back(std::move(problem)); }
    const std::vector<std::string>& all() const { return d_all; }

    // Throws one InputError, on one line, if there are any.
    void refuse_if_any() const
    {
        if (d_all.size() == 1)
            throw InputError(d_all.front());
        std::string message = std::to_string(d_all.size()) + " things are wrong:";
        for (std::size_t index = 0; index < d_all.size(); ++index)
            message += " (" + std::to_string(index + 1) + ") " + d_all[index] + ".";
        if (!d_all.empty())
            throw InputError(message);
    }

private:
    std::vector<std::string> d_all;
};

} // namespace gr::mcdmac::recording
