#pragma once

#include "common/bytes.h"

#include <pmt/pmt.h>

#include <optional>
#include <vector>

// Dictionaries and PDUs. Whatever reads one throws std::logic_error if it is malformed.
namespace gr::mcdmac {

// Builds a dictionary. Each key may be given once.
class Dictionary
{
public:
    Dictionary& put(const char* key, const pmt::pmt_t& value);
    Dictionary& integer(const char* key, long value) { return put(key, pmt::from_long(value)); }
    Dictionary& real(const char* key, double value) { return put(key, pmt::from_double(value)); }
    Dictionary& flag(const char* key, bool value) { return put(key, pmt::from_bool(value)); }
    Dictionary& symbol(const char* key, const char* value) { return put(key, pmt::intern(value)); }
    Dictionary& items(const char* key, const std::vector<pmt::pmt_t>& values);

    const pmt::pmt_t& message() const { return d_message; }
    pmt::pmt_t pdu(const Bytes& bytes) const;

private:
    pmt::pmt_t d_message = pmt::make_dict();
};

// Reads a dictionary; nil is an empty one.
class Fields
{
public:
    explicit Fields(pmt::pmt_t dictionary);

    bool has(const char* key) const { return find(key) != nullptr; }
    pmt::pmt_t at(const char* key) const;
    long integer(const char* key, long least, long most) const;
    long nanos(const char* key) const;
    double real(const char* key, double least, double most) const;
    bool flag(const char* key) const { return has(key) && pmt::to_bool(at(key)); }
    std::vector<pmt::pmt_t> items(const char* key) const;

private:
    pmt::pmt_t find(const char* key) const;

    pmt::pmt_t d_dictionary;
};

struct Pdu {
    Fields metadata;
    Bytes bytes;
};

// For private ports: a message that holds a C++ object.
template <typename Content>
pmt::pmt_t opaque_message(Content content)
{
    return pmt::make_any(std::make_shared<const Content>(std::move(content)));
}

// Null if the message is anything else.
template <typename Content>
std::shared_ptr<const Content> find_opaque(const pmt::pmt_t& message)
{
    const boost::any held = pmt::is_any(message) ? pmt::any_ref(message) : boost::any();
    const auto* content = boost::any_cast<std::shared_ptr<const Content>>(&held);
    return content ? *content : nullptr;
}

template <typename Content>
std::shared_ptr<const Content> read_opaque(const pmt::pmt_t& message)
{
    if (auto content = find_opaque<Content>(message))
        return content;
    throw std::invalid_argument("this port is private to the blocks of MCD-MAC");
}

bool is_byte_pdu(const pmt::pmt_t& message);
Pdu read_pdu(const pmt::pmt_t& message);
// From a vector or a tuple of numbers, uniform or not.
std::vector<double> read_numbers(const pmt::pmt_t& vector);

} // namespace gr::mcdmac
