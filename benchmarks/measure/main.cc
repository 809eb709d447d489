// The measurements of `gr-mcdmac bench` that need no flowgraph. Prints one JSON object.

#include "measurements.h"

#include <cstdio>
#include <stdexcept>

int main(int count, char** arguments)
{
    using namespace gr::mcdmac::measure;
    try {
        const std::map<std::string, Numbers (*)(const Numbers&)> measurements{
            {"threshold", threshold}, {"table", table},         {"modem", modem},
            {"chain", chain},         {"transform", transform}, {"allocator", allocator},
            {"decoders", decoders}};
        Numbers settings;
        for (int index = 2; index + 1 < count; index += 2)
            settings[arguments[index]] = std::stod(arguments[index + 1]);

        const char* separator = "{";
        for (const auto& [name, value] : measurements.at(count > 1 ? arguments[1] : "")(settings)) {
            std::printf("%s\"%s\": %.12g", separator, name.c_str(), value);
            separator = ", ";
        }
        std::puts("}");
        return 0;
    } catch (const std::logic_error&) {
        std::fputs("usage: measure threshold|table|modem|chain|decoders|transform|allocator "
                   "[SETTING NUMBER]...\n"
                   "Each needs all its settings: see benchmarks/measure/measurements.h\n",
                   stderr);
        return 2;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "measure: %s\n", error.what());
        return 1;
    }
}
