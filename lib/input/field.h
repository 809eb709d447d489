#pragma once

#include "input/document.h"
#include "input/quantity.h"

#include <cstdint>
#include <optional>
#include <utility>

namespace gr::mcdmac::input {

struct Range {
    double least;
    double most;
    Unit unit = Unit::none;
};

// A value, and where it stands. Each reading throws an InputError that says what is allowed.
// The value and the source's name must outlive it.
class Field
{
public:
    Field(const Value& value, const std::string& source, std::string path = "");

    [[noreturn]] void refuse(const std::string& what) const;
    // "'VALUE' is not allowed; use ALLOWED"
    [[noreturn]] void expected(const std::string& allowed) const;

    const Value& value() const { return *d_value; }
    bool is_null() const { return d_value->kind == Value::Shape::null; }
    bool is_list() const { return d_value->kind == Value::Shape::list; }
    bool is(std::string_view word) const; // whatever the letter case

    // `alternative` goes into the message: what else the caller would have taken.
    double number(Range range, const std::string& alternative = "") const;
    std::int64_t whole(Range range, const std::string& alternative = "") const;
    std::uint64_t unsigned_64() const;
    bool boolean() const;
    const std::string& text(const std::string& what) const;
    std::size_t one_of(const std::vector<std::string>& names) const; // returns the index
    std::vector<Field> items(std::size_t least, std::size_t most) const;
    // Also takes a single value in place of a list.
    std::vector<Field> one_or_items(std::size_t least, std::size_t most) const
    {
        return is_list() ? items(least, most) : std::vector{*this};
    }

private:
    friend class Section;
    Field entry(const Value& item, std::string_view key) const;

    const Value* d_value;
    const std::string* d_source;
    std::string d_path;
};

// A map. An empty value counts as an empty map.
class Section
{
public:
    // Refuses keys other than these.
    Section(Field field, const std::vector<std::string>& keys);
    // Lets other keys pass, for formats that others extend.
    explicit Section(Field field);

    // Both refuse a repeated key.
    std::optional<Field> find(std::string_view key) const;
    Field need(std::string_view key) const;

    // Blames the key if it is there, and else its default.
    [[noreturn]] void refuse(std::string_view key, const std::string& what) const;

    // The map under a key, which may be absent.
    Section section(std::string_view key, const std::vector<std::string>& keys) const;

    // These leave the target alone if the key is absent.
    template <class Target>
    void number(std::string_view key, Target& target, Range range) const
    {
        if (const auto field = find(key))
            target = field->number(range);
    }
    template <class Target>
    void whole(std::string_view key, Target& target, Range range) const
    {
        if (const auto field = find(key))
            target = static_cast<int>(field->whole(range));
    }
    template <class Target>
    void boolean(std::string_view key, Target& target) const
    {
        if (const auto field = find(key))
            target = field->boolean();
    }
    // The names are in the order of the enumeration.
    template <class Enum, class Target>
    void choice(std::string_view key, Target& target, const std::vector<std::string>& names) const
    {
        if (const auto field = find(key))
            target = static_cast<Enum>(field->one_of(names));
    }

private:
    Field d_field;
};

} // namespace gr::mcdmac::input
