#include "input/field.h"
#include "input/text.h"

#include <algorithm>

namespace gr::mcdmac::input {

Section::Section(Field field) : d_field(std::move(field))
{
    if (d_field.value().kind != Value::Shape::map && !d_field.is_null())
        d_field.expected("a map of keys and values");
}

Section::Section(Field field, const std::vector<std::string>& keys) : d_field(std::move(field))
{
    if (d_field.value().kind != Value::Shape::map && !d_field.is_null())
        d_field.expected("'key: value' pairs with the keys " + joined(keys));
    for (const Value& item : d_field.value().items) {
        if (std::any_of(keys.begin(), keys.end(), [&](auto& key) { return has_key(item, key); }))
            continue;
        const Field unknown = d_field.entry(item, item.key);
        if (item.key.find(':') != std::string::npos)
            unknown.refuse("unknown key; put a space after the colon");
        if (item.kind == Value::Shape::null && parse_quantity(item.key, Unit::none))
            unknown.refuse("unknown key; write numbers with a decimal point and no commas");
        unknown.refuse("unknown key; did you mean '" + nearest(item.key, keys) +
                       "'? The keys here are " + joined(keys));
    }
}

std::optional<Field> Section::find(std::string_view key) const
{
    const Value* found = nullptr;
    for (const Value& item : d_field.value().items) {
        if (!has_key(item, key))
            continue;
        if (found)
            d_field.entry(item, key).refuse("the key is repeated (first on line " +
                                            std::to_string(found->line) + "); state it once");
        found = &item;
    }
    return found ? std::optional(d_field.entry(*found, key)) : std::nullopt;
}

Field Section::need(std::string_view key) const
{
    std::optional<Field> field = find(key);
    if (!field)
        d_field.refuse("the key '" + std::string(key) + "' is needed, and is missing");
    return std::move(*field);
}

void Section::refuse(std::string_view key, const std::string& what) const
{
    find(key).value_or(d_field.entry(d_field.value(), key)).refuse(what);
}

Section Section::section(std::string_view key, const std::vector<std::string>& keys) const
{
    static const Value absent;
    return {find(key).value_or(d_field.entry(absent, key)), keys};
}

} // namespace gr::mcdmac::input
