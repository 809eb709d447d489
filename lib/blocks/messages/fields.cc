#include "blocks/messages/fields.h"

#include "blocks/messages/radio_link.h"

#include <fmt/format.h>

#include <stdexcept>

namespace gr::mcdmac {
namespace {

std::vector<pmt::pmt_t> items_of(const pmt::pmt_t& sequence)
{
    const bool is_tuple = pmt::is_tuple(sequence);
    if (!is_tuple && !pmt::is_vector(sequence))
        throw std::invalid_argument("expected a vector");
    std::vector<pmt::pmt_t> items(pmt::length(sequence));
    for (std::size_t index = 0; index < items.size(); ++index)
        items[index] =
            is_tuple ? pmt::tuple_ref(sequence, index) : pmt::vector_ref(sequence, index);
    return items;
}

template <typename Number>
Number within(const char* key, Number value, Number least, Number most)
{
    if (!(value >= least && value <= most))
        throw std::invalid_argument(
            fmt::format("`{}` is {}, but must be from {} to {}", key, value, least, most));
    return value;
}

} // namespace

Dictionary& Dictionary::put(const char* key, const pmt::pmt_t& value)
{
    d_message = pmt::dcons(pmt::cons(pmt::intern(key), value), d_message);
    return *this;
}

Dictionary& Dictionary::items(const char* key, const std::vector<pmt::pmt_t>& values)
{
    const pmt::pmt_t vector = pmt::make_vector(values.size(), pmt::PMT_NIL);
    for (std::size_t index = 0; index < values.size(); ++index)
        pmt::vector_set(vector, index, values[index]);
    return put(key, vector);
}

pmt::pmt_t Dictionary::pdu(const Bytes& bytes) const
{
    return pmt::cons(d_message, pmt::init_u8vector(bytes.size(), bytes));
}

Fields::Fields(pmt::pmt_t dictionary) : d_dictionary(std::move(dictionary))
{
    if (!pmt::is_dict(d_dictionary))
        throw std::invalid_argument("expected a dictionary");
}

pmt::pmt_t Fields::find(const char* key) const
{
    const pmt::pmt_t entry = pmt::assq(pmt::intern(key), d_dictionary);
    return pmt::is_pair(entry) ? pmt::cdr(entry) : nullptr;
}

pmt::pmt_t Fields::at(const char* key) const
{
    pmt::pmt_t value = find(key);
    if (!value)
        throw std::invalid_argument(fmt::format("`{}` is missing", key));
    return value;
}

long Fields::integer(const char* key, long least, long most) const
{
    const pmt::pmt_t value = at(key);
    if (!pmt::is_integer(value) && !pmt::is_uint64(value))
        throw std::invalid_argument(fmt::format("`{}` must be an integer", key));
    if (pmt::is_integer(value))
        return within(key, pmt::to_long(value), least, most);
    const std::uint64_t unsigned_value = within<std::uint64_t>(key, pmt::to_uint64(value), 0, most);
    return within(key, static_cast<long>(unsigned_value), least, most);
}

// A report on a stream's first samples may begin a little before time 0.
long Fields::nanos(const char* key) const { return integer(key, -second, latest_device_time); }

double Fields::real(const char* key, double least, double most) const
{
    return within(key, pmt::to_double(at(key)), least, most);
}

std::vector<pmt::pmt_t> Fields::items(const char* key) const { return items_of(at(key)); }

bool is_byte_pdu(const pmt::pmt_t& message)
{
    return pmt::is_pair(message) && pmt::is_u8vector(pmt::cdr(message));
}

Pdu read_pdu(const pmt::pmt_t& message)
{
    if (!is_byte_pdu(message))
        throw std::invalid_argument("expected a PDU of bytes");
    return {Fields(pmt::car(message)), pmt::u8vector_elements(pmt::cdr(message))};
}

std::vector<double> read_numbers(const pmt::pmt_t& vector)
{
    if (pmt::is_f64vector(vector))
        return pmt::f64vector_elements(vector);
    if (pmt::is_f32vector(vector)) {
        const std::vector<float> values = pmt::f32vector_elements(vector);
        return {values.begin(), values.end()};
    }
    std::vector<double> values;
    for (const pmt::pmt_t& item : items_of(vector))
        values.push_back(pmt::to_double(item));
    return values;
}

} // namespace gr::mcdmac
