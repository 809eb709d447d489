#pragma once

#include "../scratch_folder.h"
#include "scenario/loader.h"

namespace gr::mcdmac::testing {

// Of text that need not have nodes.
inline Scenario parse(const std::string& text, const std::vector<std::string>& overrides = {})
{
    return parse_scenario(text, {overrides, false, false}, "s.yaml");
}

inline std::string refusal(const std::string& text, const std::vector<std::string>& overrides = {})
{
    return message_of([&] { parse(text, overrides); });
}

struct Refused {
    std::string text;
    std::vector<const char*> message_parts;
};

inline void expect_refused(const std::vector<Refused>& cases)
{
    for (const Refused& refused : cases) {
        const std::string message = refusal(refused.text);
        for (const char* part : refused.message_parts)
            EXPECT_TRUE(mentions(message, {"s.yaml", part})) << refused.text.substr(0, 200);
    }
}

} // namespace gr::mcdmac::testing
