#include "input/tree_builder.h"

#include "input/text.h"

namespace gr::mcdmac::input {

bool has_key(const Value& value, std::string_view key)
{
    return value.key.size() == key.size() && lower_case(value.key) == lower_case(key);
}

void refuse_nesting(const std::string& source, int line)
{
    refuse(source, line,
           "the nesting is too deep; the limit is " + std::to_string(max_nesting) + " levels");
}

TreeBuilder::TreeBuilder(std::string source, std::size_t max_values)
    : d_source(std::move(source)), d_max_values(max_values)
{
}

void TreeBuilder::charge(const Value& value, int line) { charge(value, line, d_open.size()); }

void TreeBuilder::charge(const Value& value, int line, std::size_t depth)
{
    if (depth > max_nesting)
        refuse_nesting(d_source, line);
    d_values += 1 + (value.key.size() + value.text.size()) / sizeof(Value);
    if (d_values > d_max_values)
        refuse(d_source, line,
               "there are too many values; the limit is " + std::to_string(d_max_values) +
                   ", with any aliases expanded");
    for (const Value& item : value.items)
        charge(item, line, depth + 1);
}

void TreeBuilder::open(Value::Shape kind, int line)
{
    Value value{kind, line, {}, {}, {}};
    charge(value, line);
    d_open.push_back({std::move(value), std::nullopt});
}

Value TreeBuilder::close()
{
    Value value = std::move(d_open.back().value);
    d_open.pop_back();
    return value;
}

void TreeBuilder::add(Value value)
{
    if (d_open.empty()) {
        d_root = std::move(value);
        return;
    }
    Level& level = d_open.back();
    if (level.value.kind == Value::Shape::map && !level.key) {
        if (value.kind != Value::Shape::scalar)
            refuse(d_source, value.line, "a key must be a name, as in 'seed: 1'");
        level.key = std::move(value);
        return;
    }
    if (level.key) {
        value.key = trimmed(level.key->text);
        value.line = level.key->line;
        level.key.reset();
    }
    level.value.items.push_back(std::move(value));
}

} // namespace gr::mcdmac::input
