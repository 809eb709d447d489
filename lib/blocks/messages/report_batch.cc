#include "blocks/messages/report_batch.h"

#include "phy/waveform.h"

#include <algorithm>
#include <array>
#include <stdexcept>

namespace gr::mcdmac {
namespace {

constexpr std::array<const char*, report_sources> source_names{"sensing", "control", "data"};

Dictionary describe_window(const mac::SensingWindow& window)
{
    const Bytes busy(window.busy.begin(), window.busy.end());
    Dictionary message;
    if (!window.level.empty())
        message.put("level", pmt::init_f32vector(window.level.size(), window.level));
    if (!window.power.empty())
        message.put("over_floor", pmt::init_f32vector(window.power.size(), window.power));
    if (const std::vector<float>& level = window.control_level; !level.empty())
        message.put("control_level", pmt::init_f32vector(level.size(), level));
    if (window.follows_gaps)
        message.flag("follows_gaps", true);
    return message.put("busy", pmt::init_u8vector(busy.size(), busy))
        .flag("covers_ccc", window.covers_ccc)
        .real("noise", window.noise)
        .integer("end_ns", window.time.end)
        .integer("start_ns", window.time.start);
}

pmt::pmt_t report_to_pmt(const Report& report)
{
    if (const auto* carrier = std::get_if<mac::Carrier>(&report))
        return Dictionary()
            .flag("carrier", carrier->busy)
            .integer("channel", carrier->channel)
            .integer("time_ns", carrier->time)
            .message();
    if (const auto* frame = std::get_if<PhyFrame>(&report))
        return to_pmt(*frame);
    return describe_window(std::get<mac::SensingWindow>(report)).message();
}

Report read_report(const pmt::pmt_t& message, int data_channels)
{
    if (is_byte_pdu(message))
        return read_frame(message, data_channels);
    const Fields fields(message);
    if (fields.has("carrier"))
        return mac::Carrier{fields.nanos("time_ns"), fields.flag("carrier"),
                            fields.has("channel") ? static_cast<int>(fields.integer(
                                                        "channel", lowest_channel, control_channel))
                                                  : control_channel};
    return read_window(message, data_channels);
}

ReportSource read_source(const pmt::pmt_t& symbol)
{
    const auto* name =
        std::find(source_names.begin(), source_names.end(), pmt::symbol_to_string(symbol));
    if (name == source_names.end())
        throw std::invalid_argument("`source` must be sensing, control or data");
    return static_cast<ReportSource>(name - source_names.begin());
}

} // namespace

pmt::pmt_t to_pmt(const PhyFrame& frame)
{
    Dictionary metadata;
    if (frame.sent)
        metadata.flag("sent", true);
    else
        metadata.flag("intact", frame.intact).real("snr", frame.snr);
    if (frame.noise > 0)
        metadata.real("noise", frame.noise);
    return metadata.real("power", frame.power)
        .integer("rate", frame.mcs)
        .integer("channel", frame.channel)
        .integer("end_ns", frame.time.end)
        .integer("start_ns", frame.time.start)
        .pdu(frame.bytes);
}

PhyFrame read_frame(const pmt::pmt_t& message, int data_channels)
{
    constexpr double finite = std::numeric_limits<double>::max();
    auto [fields, bytes] = read_pdu(message);
    PhyFrame frame;
    frame.time.start = fields.nanos("start_ns");
    frame.time.end = fields.integer("end_ns", frame.time.start, frame.time.start + 60 * second);
    frame.channel = fields.integer("channel", lowest_channel, data_channels - 1);
    frame.mcs = fields.integer("rate", 0, phy::rates.size() - 1);
    frame.power = fields.real("power", 0, finite);
    frame.sent = fields.flag("sent");
    if (!frame.sent) {
        frame.snr = fields.real("snr", 0, finite);
        frame.intact = fields.flag("intact");
    }
    if (fields.has("noise"))
        frame.noise = fields.real("noise", 0, finite);
    frame.bytes = std::move(bytes);
    return frame;
}

pmt::pmt_t window_message(Interval time, const sensing::SensedWindow& sensed)
{
    mac::SensingWindow window{time, sensed.noise, sensed.busy, sensed.covers_ccc, sensed.level};
    window.control_level = sensed.control_level;
    return describe_window(window)
        .put("power", pmt::init_f32vector(sensed.power.size(), sensed.power))
        .put("floor", pmt::init_f32vector(sensed.floor.size(), sensed.floor))
        .message();
}

mac::SensingWindow read_window(const pmt::pmt_t& message, int data_channels)
{
    const Fields fields(message);
    const Bytes busy = pmt::u8vector_elements(fields.at("busy"));
    if (busy.size() != static_cast<std::size_t>(data_channels))
        throw std::invalid_argument("`busy` needs one value for each data channel");
    const auto for_each_channel = [&](const char* key) {
        std::vector<float> values;
        if (fields.has(key))
            values = pmt::f32vector_elements(fields.at(key));
        if (!values.empty() && values.size() != busy.size())
            throw std::invalid_argument("`" + std::string(key) +
                                        "` needs one value for each data channel");
        return values;
    };
    return {{fields.nanos("start_ns"), fields.nanos("end_ns")},
            fields.real("noise", 0, std::numeric_limits<double>::max()),
            {busy.begin(), busy.end()},
            fields.flag("covers_ccc"),
            for_each_channel("level"),
            fields.flag("follows_gaps"),
            for_each_channel("over_floor"),
            fields.has("control_level") ? pmt::f32vector_elements(fields.at("control_level"))
                                        : std::vector<float>{}};
}

pmt::pmt_t to_pmt(const ReportBatch& batch)
{
    Dictionary message;
    if (batch.start)
        message.integer("start_ns", *batch.start).flag("virtual_time", batch.virtual_time);
    if (!batch.reports.empty()) {
        std::vector<pmt::pmt_t> reports(batch.reports.size());
        std::transform(batch.reports.begin(), batch.reports.end(), reports.begin(), report_to_pmt);
        message.items("reports", reports);
    }
    return message.integer("until_ns", batch.until)
        .symbol("source", source_names.at(static_cast<std::size_t>(batch.source)))
        .message();
}

ReportBatch read_batch(const pmt::pmt_t& message, int data_channels)
{
    const Fields fields(message);
    ReportBatch batch;
    batch.source = read_source(fields.at("source"));
    batch.until = fields.nanos("until_ns");
    if (fields.has("start_ns")) {
        batch.start = fields.nanos("start_ns");
        batch.virtual_time = fields.flag("virtual_time");
    }
    if (fields.has("reports"))
        for (const pmt::pmt_t& report : fields.items("reports"))
            batch.reports.push_back(read_report(report, data_channels));
    return batch;
}

} // namespace gr::mcdmac
