#include "blocks/messages/engine_messages.h"

#include "blocks/messages/radio_link.h"
#include "phy/waveform.h"

namespace gr::mcdmac {

pmt::pmt_t burst_message(const mac::Burst& burst)
{
    std::vector<pmt::pmt_t> frames;
    frames.reserve(burst.frames.size());
    for (const mac::BurstFrame& frame : burst.frames)
        frames.push_back(Dictionary()
                             .real("power", frame.power)
                             .integer("rate", frame.mcs)
                             .integer("channel", frame.channel)
                             .pdu(frame.bytes));
    return Dictionary()
        .items("frames", frames)
        .integer("end_ns", burst.time.end)
        .integer("time_ns", burst.time.start)
        .message();
}

OutgoingBurst read_burst(const pmt::pmt_t& message)
{
    const Fields fields(message);
    OutgoingBurst burst{requested_time(fields), {}};
    for (const pmt::pmt_t& item : fields.items("frames")) {
        auto [frame, bytes] = read_pdu(item);
        burst.frames.push_back(
            {static_cast<int>(frame.integer("channel", lowest_channel, max_data_channels - 1)),
             static_cast<int>(frame.integer("rate", 0, phy::rates.size() - 1)),
             frame.real("power", 0, 2), std::move(bytes)});
    }
    return burst;
}

std::optional<Nanos> requested_time(const Fields& metadata)
{
    return metadata.has("time_ns") ? std::optional(metadata.nanos("time_ns")) : std::nullopt;
}

// Without a `to`, so that passing the packet on to a `send` port uses that block's destination.
pmt::pmt_t delivery_message(const mac::Delivery& delivery)
{
    return Dictionary()
        .integer("time_ns", delivery.time)
        .flag("broadcast", delivery.to == mac::broadcast_id)
        .integer("from", delivery.from)
        .pdu(delivery.bytes);
}

Dictionary describe_allocation(const std::vector<mac::GrantedChannel>& channels,
                               const std::vector<mac::Mcs>& mcs_table)
{
    std::vector<pmt::pmt_t> entries;
    double rate_bps = 0;
    double power = 0;
    for (const mac::GrantedChannel& channel : channels) {
        entries.push_back(Dictionary()
                              .real("power", channel.power)
                              .real("rate_bps", mcs_table.at(channel.mcs).bps)
                              .integer("rate", channel.mcs)
                              .integer("channel", channel.channel)
                              .message());
        rate_bps += mcs_table.at(channel.mcs).bps;
        power += channel.power;
    }
    return Dictionary().items("channels", entries).real("power", power).real("rate_bps", rate_bps);
}

std::vector<mac::GrantedChannel> read_allocation(const pmt::pmt_t& message, int data_channels)
{
    constexpr double p_max = 1 + 1e-6; // with room for rounding
    std::vector<mac::GrantedChannel> channels;
    double power = 0;
    for (const pmt::pmt_t& entry : Fields(message).items("channels")) {
        const Fields fields(entry);
        const int lowest = channels.empty() ? 0 : channels.back().channel + 1;
        channels.push_back({static_cast<int>(fields.integer("channel", lowest, data_channels - 1)),
                            static_cast<int>(fields.integer("rate", 0, phy::rates.size() - 1)),
                            fields.real("power", 0, p_max)});
        power += channels.back().power;
    }
    if (power > p_max)
        throw std::invalid_argument("the powers add up to more than P_max, which is 1");
    return channels;
}

pmt::pmt_t grant_message(const mac::Transmission& transmission,
                         const std::vector<mac::Mcs>& mcs_table)
{
    return describe_allocation(transmission.grant.channels, mcs_table)
        .integer("end_ns", transmission.time.end)
        .integer("start_ns", transmission.time.start)
        .integer("to", transmission.to)
        .message();
}

pmt::pmt_t drop_message(std::optional<mac::NodeId> to, std::size_t bytes, const char* reason)
{
    Dictionary message;
    if (to)
        message.integer("to", *to == mac::broadcast_id ? -1 : *to);
    return message.integer("bytes", static_cast<long>(bytes)).symbol("reason", reason).message();
}

pmt::pmt_t dcul_message(const std::vector<DculRow>& rows, Nanos time,
                        const std::vector<double>& centers_hz)
{
    std::vector<pmt::pmt_t> channels;
    channels.reserve(rows.size());
    for (const auto& [entry, status, budget] : rows) {
        Dictionary channel;
        if (budget)
            channel.real("overlap", budget->overlap).real("allowed_share", budget->allowed_share);
        channels.push_back(channel.symbol("state", mac::name_of(status))
                               .real("max_power", entry.max_power)
                               .real("interference", entry.interference)
                               .flag("neighbour", entry.neighbour)
                               .flag("primary_user", entry.primary_user)
                               .real("center_hz", centers_hz.at(entry.channel))
                               .integer("channel", entry.channel)
                               .message());
    }
    return Dictionary().items("channels", channels).integer("time_ns", time).message();
}

pmt::pmt_t neighbours_message(Nanos device_time, const std::map<mac::NodeId, mac::Neighbour>& rows)
{
    std::vector<pmt::pmt_t> neighbours;
    neighbours.reserve(rows.size());
    for (const auto& [id, row] : rows) {
        Dictionary neighbour;
        if (row.loss)
            neighbour.real("loss", *row.loss);
        if (row.rate_bps)
            neighbour.real("rate_bps", *row.rate_bps);
        if (row.snr)
            neighbour.real("snr_db", to_db(*row.snr));
        if (row.last_heard)
            neighbour.integer("last_heard_ns", *row.last_heard);
        neighbours.push_back(neighbour.flag("gone", row.is_gone).integer("id", id).message());
    }
    return Dictionary().items("neighbours", neighbours).integer("time_ns", device_time).message();
}

pmt::pmt_t status_message(Nanos device_time, const std::map<std::string, double>& counters)
{
    Dictionary message;
    for (auto counter = counters.rbegin(); counter != counters.rend(); ++counter)
        message.real(counter->first.c_str(), counter->second);
    return message.integer("time_ns", device_time).message();
}

TxEvent read_tx_event(const pmt::pmt_t& message)
{
    const Fields fields(pmt::cdr(message));
    const pmt::pmt_t codes = fields.at("event_code");
    const auto has = [&](const char* code) { return pmt::list_has(codes, pmt::intern(code)); };
    TxEvent event{has("time_error"), has("underflow") || has("underflow_in_packet"), {}};
    if (fields.has("time_spec")) {
        const pmt::pmt_t time = fields.at("time_spec");
        const auto seconds = static_cast<std::uint64_t>(pmt::to_long(pmt::car(time)));
        event.time = time_from_pmt(pmt::make_tuple(pmt::from_uint64(seconds), pmt::cdr(time)));
    }
    return event;
}

} // namespace gr::mcdmac
