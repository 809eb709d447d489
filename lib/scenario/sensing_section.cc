#include "scenario/sections.h"

#include <limits>

namespace gr::mcdmac::sections {

const std::vector<std::string> sensing_keys{"margin_db", "spurs_hz", "noise_dbfs", "max_rise_db"};

void read_sensing(const Section& top, Scenario& scenario)
{
    constexpr std::size_t most_spurs = 256;
    const Section section = top.section("sensing", sensing_keys);
    SensingSpec& spec = scenario.sensing;
    section.number("margin_db", spec.margin_db, {0, 30, Unit::decibels});
    section.number("noise_dbfs", spec.noise_dbfs, {-190, 60, Unit::decibels});
    if (const auto rise = section.find("max_rise_db"))
        spec.max_rise_db = rise->is("any") ? std::numeric_limits<double>::infinity()
                                           : rise->number({0.5, 100, Unit::decibels}, "any");
    if (const auto spurs = section.find("spurs_hz"))
        for (const Field& spur : spurs->one_or_items(0, most_spurs))
            spec.spurs_hz.push_back(spur.number({-1e9, 1e11, Unit::hertz}));
}

} // namespace gr::mcdmac::sections
