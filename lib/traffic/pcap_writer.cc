#include "traffic/pcap_writer.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace gr::mcdmac::traffic {
namespace {

constexpr std::uint32_t pcap_nanosecond_magic = 0xa1b23c4d;
constexpr std::uint32_t linktype_user0 = 147;
constexpr std::uint32_t snapshot_bytes = 65535;
constexpr std::uint8_t pseudo_header_version = 1;
constexpr std::size_t pseudo_header_bytes = 8;

void put_little(Bytes& bytes, std::uint64_t value, int count)
{
    for (int index = 0; index < count; ++index)
        bytes.push_back(value >> (8 * index));
}

void put_big16(Bytes& bytes, std::uint16_t value)
{
    bytes.push_back(value >> 8);
    bytes.push_back(value);
}

std::int16_t centi_db(double power)
{
    if (!(power > 0))
        return INT16_MIN;
    return std::lround(std::clamp<double>(100 * to_db(power), INT16_MIN, INT16_MAX));
}

Bytes pcap_record(const CapturedFrame& frame)
{
    const Nanos time = std::max<Nanos>(frame.time, 0);
    const std::size_t length = pseudo_header_bytes + frame.bytes.size();
    Bytes record;
    put_little(record, time / second, 4);
    put_little(record, time % second, 4);
    put_little(record, length, 4);
    put_little(record, length, 4);
    record.push_back(pseudo_header_version);
    record.push_back(frame.sent);
    record.push_back(frame.channel);
    record.push_back(frame.mcs);
    put_big16(record, centi_db(frame.power));
    put_big16(record, frame.node);
    record.insert(record.end(), frame.bytes.begin(), frame.bytes.end());
    return record;
}

} // namespace

PcapWriter::PcapWriter(const std::string& path, const std::vector<std::string>& inputs)
    : d_file(path, inputs)
{
    Bytes header;
    put_little(header, pcap_nanosecond_magic, 4);
    put_little(header, 2, 2); // version 2.4
    put_little(header, 4, 2);
    put_little(header, 0, 8);
    put_little(header, snapshot_bytes, 4);
    put_little(header, linktype_user0, 4);
    d_file.write(header.data(), header.size());
}

void PcapWriter::add(CapturedFrame frame)
{
    const std::tuple order{frame.time, frame.node, frame.channel};
    if (d_open)
        d_waiting.emplace(order, std::move(frame));
}

void PcapWriter::write_before(Nanos time)
{
    while (!d_waiting.empty() && d_waiting.begin()->second.time < time) {
        const Bytes record = pcap_record(d_waiting.extract(d_waiting.begin()).mapped());
        d_file.write(record.data(), record.size());
    }
}

void PcapWriter::settle(Nanos time)
{
    try {
        write_before(time);
    } catch (const std::runtime_error&) {
        // The file remembers the cause, and close() reports it.
        d_waiting.clear();
    }
}

void PcapWriter::close()
{
    if (!std::exchange(d_open, false))
        return;
    write_before(never);
    d_file.commit();
}

} // namespace gr::mcdmac::traffic
