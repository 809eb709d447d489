#include "scenario/sections.h"

#include <algorithm>
#include <cmath>

namespace gr::mcdmac::sections {

const std::vector<std::string> band_keys{"center_hz",  "sample_rate_hz",    "channel_width_hz",
                                         "control_hz", "backup_control_hz", "data_channels"};

namespace {

constexpr input::Range radio_frequency{1e6, 100e9, Unit::hertz};
constexpr int default_data_channels = 6;
constexpr double usable_share = 0.8; // a radio's filters roll off in the rest of its band
constexpr double rounding_hz = 0.01;

constexpr double paper_control_hz = 2.4e9;
constexpr double paper_span_hz = 6e6; // over which equation 3 changes by 1%

class BandReader
{
public:
    BandReader(const Section& top, Scenario& scenario)
        : d_section(top.section("band", band_keys)), d_band(scenario.band),
          d_paper(scenario.profile == Profile::paper), d_own_control_radio(scenario.mac.radios == 2)
    {
        scenario.center_stated = d_section.find("center_hz").has_value();
    }

    void read()
    {
        read_stated();
        if (d_paper && !d_section.find("center_hz"))
            place_below_control();
        else
            place_on_grid();
        check();
    }

private:
    void read_stated()
    {
        d_section.number("center_hz", d_band.center_hz, radio_frequency);
        d_section.number("sample_rate_hz", d_band.sample_rate_hz, {1e4, 1e9, Unit::hertz});
        d_section.number("channel_width_hz", d_band.channel_width_hz, {1e4, 1e8, Unit::hertz});
        d_section.number("control_hz", d_control_hz, radio_frequency);
        read_backups();
        d_band.data_hz.clear();
        const auto channels = d_section.find("data_channels");
        if (channels && channels->is_list()) {
            d_listed = channels->items(1, max_data_channels);
            for (const Field& channel : d_listed)
                d_band.data_hz.push_back(channel.number(radio_frequency));
            d_count = d_listed.size();
        } else if (channels) {
            d_count = channels->whole({1, max_data_channels}, "a list of centre frequencies");
        }
    }

    void read_backups()
    {
        if (const auto backups = d_section.find("backup_control_hz"))
            d_backups = backups->one_or_items(0, max_backup_channels);
        for (const Field& backup : d_backups)
            d_band.backup_hz.push_back(backup.number(radio_frequency));
    }

    // The paper takes all channels to be alike. Just below the CCC they nearly are, and no rate
    // falls short of the range that it has on the CCC.
    void place_below_control()
    {
        const std::size_t count = d_count.value_or(default_data_channels);
        if (!d_section.find("channel_width_hz"))
            d_band.channel_width_hz = std::floor(paper_span_hz / std::max<std::size_t>(count, 6));
        d_band.control_hz = d_control_hz.value_or(paper_control_hz);
        for (std::size_t below = count - d_listed.size(); below > 0; --below)
            d_band.data_hz.push_back(d_band.control_hz - below * d_band.channel_width_hz);
        d_band.center_hz = d_band.control_hz;
    }

    // Channels at (k + 0.5) widths from the centre, so that DC falls between two of them.
    std::vector<double> free_grid() const
    {
        const double width_hz = d_band.channel_width_hz;
        int each_side =
            static_cast<int>(usable_share * d_band.sample_rate_hz / 2 / width_hz + 1e-9);
        if (d_paper)
            each_side = std::max<int>(each_side, d_count.value_or(default_data_channels) / 2 + 2);
        std::vector<double> grid;
        for (int step = -each_side; step < each_side && grid.size() <= max_data_channels; ++step) {
            const double center_hz = d_band.center_hz + (step + 0.5) * width_hz;
            const auto is_hit = [&](double other_hz) { return overlap(center_hz, other_hz); };
            if (!(d_control_hz && is_hit(*d_control_hz)) &&
                std::none_of(d_band.backup_hz.begin(), d_band.backup_hz.end(), is_hit) &&
                std::none_of(d_band.data_hz.begin(), d_band.data_hz.end(), is_hit))
                grid.push_back(center_hz);
        }
        return grid;
    }

    void place_on_grid()
    {
        std::vector<double> grid = free_grid();
        const std::string room = "the inner 80% of a sample_rate_hz of " +
                                 in_hertz(d_band.sample_rate_hz) + ", with a channel_width_hz of " +
                                 in_hertz(d_band.channel_width_hz);
        if (!d_control_hz) {
            if (grid.empty())
                d_section.refuse("control_hz", "no room is left for the CCC in " + room);
            d_control_hz = grid.front();
            grid.erase(grid.begin());
        }
        d_band.control_hz = *d_control_hz;
        if (!d_listed.empty())
            return;
        const std::size_t count =
            d_count.value_or(std::clamp<std::size_t>(grid.size(), 1, default_data_channels));
        if (count > grid.size())
            d_section.refuse("data_channels",
                             std::to_string(count) + " do not fit; at most " +
                                 std::to_string(grid.size()) + " lie beside the CCC" +
                                 (d_backups.empty() ? "" : " and its backups") + " in " + room);
        d_band.data_hz.assign(grid.begin(), grid.begin() + count);
    }

    bool overlap(double first_hz, double second_hz) const
    {
        return std::abs(first_hz - second_hz) < d_band.channel_width_hz - rounding_hz;
    }

    [[noreturn]] void refuse_channel(int channel, const std::string& what) const
    {
        const std::string message = in_hertz(d_band.channel_hz(channel)) + " " + what;
        if (channel < control_channel)
            d_backups[control_number(channel) - 1].refuse(message);
        if (channel != control_channel && !d_listed.empty())
            d_listed[channel].refuse(message);
        d_section.refuse(channel == control_channel ? "control_hz" : "data_channels", message);
    }

    // Of two that overlap, the later one is blamed.
    void check() const
    {
        std::vector<int> channels;
        for (int channel = control_channel; channel < d_band.end_channel(); ++channel)
            channels.push_back(channel);
        for (int number = 1; number < d_band.control_channels(); ++number)
            channels.push_back(nth_control_channel(number));
        for (auto channel = channels.begin(); channel != channels.end(); ++channel) {
            check_place(*channel);
            for (auto other = channels.begin(); other != channel; ++other)
                if (overlap(d_band.channel_hz(*channel), d_band.channel_hz(*other)))
                    refuse_channel(*channel,
                                   std::string("overlaps the ") +
                                       (is_control_channel(*other) ? "control" : "data") +
                                       " channel at " + in_hertz(d_band.channel_hz(*other)) +
                                       "; keep centres " + in_hertz(d_band.channel_width_hz) +
                                       " or more apart");
        }
    }

    void check_place(int channel) const
    {
        const double reach_hz = (d_band.sample_rate_hz - d_band.channel_width_hz) / 2;
        const double center_hz = d_band.channel_hz(channel);
        const bool may_be_anywhere = channel == control_channel && d_backups.empty();
        if (center_hz < d_band.channel_width_hz)
            refuse_channel(channel, "is too near 0 Hz for a channel; raise center_hz");
        if (d_paper || (may_be_anywhere && d_own_control_radio) ||
            std::abs(center_hz - d_band.center_hz) <= reach_hz + rounding_hz)
            return;
        const std::string note = may_be_anywhere ? ", and mac.radios: 2 allows any"
                                 : is_control_channel(channel) && d_own_control_radio
                                     ? "; with backups, the wide radio senses all control channels"
                                     : "";
        refuse_channel(channel, "is outside the band; center_hz and sample_rate_hz allow " +
                                    in_hertz(d_band.center_hz - reach_hz) + " to " +
                                    in_hertz(d_band.center_hz + reach_hz) + note);
    }

    Section d_section;
    Band& d_band;
    bool d_paper;
    bool d_own_control_radio;
    std::optional<double> d_control_hz;
    std::optional<std::size_t> d_count;
    std::vector<Field> d_listed;
    std::vector<Field> d_backups;
};

} // namespace

void read_band(const Section& top, Scenario& scenario) { BandReader(top, scenario).read(); }

} // namespace gr::mcdmac::sections
