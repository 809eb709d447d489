#include "input/document.h"
#include "input/text.h"

#include <algorithm>
#include <charconv>

namespace gr::mcdmac::input {
namespace {

void forget_lines(Value& value)
{
    value.line = 0;
    std::for_each(value.items.begin(), value.items.end(), forget_lines);
}

std::size_t count_values(const Value& value)
{
    std::size_t count = 1 + value.text.size() / sizeof(Value);
    for (const Value& item : value.items)
        count += count_values(item);
    return count;
}

class Override
{
public:
    Override(const std::string& assignment, const std::string& source)
        : d_source(source + ": override " + in_quotes(assignment))
    {
        const std::size_t equals = assignment.find('=');
        std::string path = assignment.substr(0, equals);
        replace_all(path, "[", ".");
        replace_all(path, "]", "");
        for (std::size_t start = 0, dot = 0; dot != std::string::npos; start = dot + 1) {
            dot = path.find('.', start);
            d_steps.emplace_back(trimmed(std::string_view(path).substr(start, dot - start)));
        }
        if (equals == std::string::npos || d_steps.size() > max_nesting ||
            std::count(d_steps.begin(), d_steps.end(), ""))
            refuse(d_source, 0, "write dotted.key=value, such as mac.ack=packet");
        d_value = parse_yaml(trimmed(std::string_view(assignment).substr(equals + 1)), d_source);
        forget_lines(d_value);
    }

    void apply(Value& value, std::size_t step = 0)
    {
        if (step == d_steps.size())
            assign(value);
        else if (value.kind == Value::Shape::list)
            apply_to_list(value, step);
        else if (value.kind != Value::Shape::scalar)
            apply_to_map(value, step);
        else
            refuse(d_source, 0,
                   "there is a single value where " + in_quotes(d_steps[step]) + " should be");
    }

private:
    void assign(Value& value)
    {
        d_values += count_values(d_value);
        if (d_values > max_yaml_values)
            refuse(d_source, 0, "makes more than " + std::to_string(max_yaml_values) + " values");
        std::string key = std::move(value.key);
        value = d_value;
        value.key = std::move(key);
    }

    void apply_to_list(Value& list, std::size_t step)
    {
        const std::string& name = d_steps[step];
        if (name == "*") {
            for (Value& item : list.items)
                apply(item, step + 1);
            return;
        }
        std::size_t index = list.items.size();
        const char* end = name.data() + name.size();
        if (std::from_chars(name.data(), end, index).ptr != end || index >= list.items.size())
            refuse(d_source, 0,
                   in_quotes(name) + " is not an item of a list of " +
                       std::to_string(list.items.size()) + "; count from 0, or write * for all");
        apply(list.items[index], step + 1);
    }

    void apply_to_map(Value& map, std::size_t step)
    {
        const std::string& name = d_steps[step];
        if (name.find_first_not_of("*0123456789") == std::string::npos)
            refuse(d_source, 0, "there is no list in which to find item " + in_quotes(name));
        map.kind = Value::Shape::map;
        auto item = std::find_if(map.items.begin(), map.items.end(),
                                 [&](const Value& other) { return has_key(other, name); });
        if (step + 1 == d_steps.size() && d_value.kind == Value::Shape::null) {
            if (item != map.items.end())
                map.items.erase(item);
            return;
        }
        if (item == map.items.end())
            item = map.items.insert(item, {Value::Shape::null, 0, name, {}, {}});
        apply(*item, step + 1);
    }

    std::string d_source;
    std::vector<std::string> d_steps;
    Value d_value;
    std::size_t d_values = 0;
};

} // namespace

void apply_override(Value& root, const std::string& assignment, const std::string& source)
{
    Override(assignment, source).apply(root);
}

} // namespace gr::mcdmac::input
