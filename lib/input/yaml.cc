#include "input/document.h"
#include "input/text.h"
#include "input/tree_builder.h"

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <map>
#include <set>
#include <sstream>

namespace gr::mcdmac::input {
namespace {

// yaml-cpp lets an open quote run to the end of the file. It then takes in this comment, which
// decode_text() lets no file hold.
constexpr std::string_view closing_comment = "#\x01 end of the text\n";

// Replaces `<<: *anchor` by those of the anchor's keys that the map does not have.
void merge_keys(Value& map, const std::string& source)
{
    const auto merges = std::stable_partition(map.items.begin(), map.items.end(),
                                              [](const Value& item) { return item.key != "<<"; });
    if (merges == map.items.end())
        return;
    if (merges + 1 != map.items.end())
        refuse(source, merges[1].line, "the key '<<' is repeated; write '<<: [*first, *second]'");
    Value merge = std::move(map.items.back());
    map.items.pop_back();

    std::set<std::string> keys;
    for (const Value& item : map.items)
        keys.insert(lower_case(item.key));
    const auto take_from = [&](Value& other) {
        if (other.kind != Value::Shape::map)
            refuse(source, merge.line, "'<<' takes the alias of a map, or a list of them");
        for (Value& item : other.items)
            if (keys.insert(lower_case(item.key)).second)
                map.items.push_back(std::move(item));
    };
    if (merge.kind == Value::Shape::list)
        std::for_each(merge.items.begin(), merge.items.end(), take_from);
    else
        take_from(merge);
}

// Takes events rather than yaml-cpp's own tree, which hides what aliases expand to.
class YamlEvents : public YAML::EventHandler
{
public:
    explicit YamlEvents(const std::string& source)
        : d_source(source), d_tree(source, max_yaml_values)
    {
    }

    Value take() { return d_tree.take(); }

    void OnDocumentStart(const YAML::Mark&) override {}
    void OnDocumentEnd() override {}

    void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override
    {
        leaf({Value::Shape::null, mark.line + 1, {}, {}, {}}, anchor);
    }

    void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  const std::string& text) override
    {
        check_tag(mark, tag);
        if (text.find(trimmed(closing_comment)) != std::string::npos)
            refuse(d_source, mark.line + 1, "a quote opens here and is never closed");
        if (!is_utf8(text))
            refuse(d_source, mark.line + 1,
                   in_quotes(text) + " is in an unknown encoding; save the file as UTF-8");
        leaf({Value::Shape::scalar, mark.line + 1, {}, text, {}}, anchor);
    }

    void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override
    {
        const auto found = d_anchored.find(anchor);
        if (found == d_anchored.end())
            refuse(d_source, mark.line + 1, "an alias may not lie inside its own anchor");
        d_tree.charge(found->second, mark.line + 1);
        Value copy = found->second;
        copy.line = mark.line + 1;
        d_tree.add(std::move(copy));
    }

    void OnSequenceStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                         YAML::EmitterStyle::value) override
    {
        open(Value::Shape::list, mark, tag, anchor);
    }
    void OnMapStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                    YAML::EmitterStyle::value) override
    {
        open(Value::Shape::map, mark, tag, anchor);
    }
    void OnSequenceEnd() override { close(); }
    void OnMapEnd() override { close(); }

private:
    void check_tag(const YAML::Mark& mark, const std::string& tag) const
    {
        static const std::vector<std::string> standard{"str", "int", "float", "bool", "seq", "map"};
        const auto is_tag = [&](const auto& name) { return tag == "tag:yaml.org,2002:" + name; };
        if (tag.size() > 1 && std::none_of(standard.begin(), standard.end(), is_tag))
            refuse(d_source, mark.line + 1,
                   "the tag " + in_quotes(tag) + " is not allowed; write plain values");
    }

    void open(Value::Shape kind, const YAML::Mark& mark, const std::string& tag,
              YAML::anchor_t anchor)
    {
        check_tag(mark, tag);
        d_tree.open(kind, mark.line + 1);
        d_open_anchors.push_back(anchor);
    }

    void close()
    {
        Value value = d_tree.close();
        merge_keys(value, d_source);
        finish(std::move(value), d_open_anchors.back());
        d_open_anchors.pop_back();
    }

    void leaf(Value value, YAML::anchor_t anchor)
    {
        d_tree.charge(value, value.line);
        finish(std::move(value), anchor);
    }

    void finish(Value value, YAML::anchor_t anchor)
    {
        if (anchor != YAML::NullAnchor) {
            d_tree.charge(value, value.line);
            d_anchored[anchor] = value;
        }
        d_tree.add(std::move(value));
    }

    std::string d_source;
    TreeBuilder d_tree;
    std::vector<YAML::anchor_t> d_open_anchors;
    std::map<YAML::anchor_t, Value> d_anchored;
};

// Refuses what yaml-cpp would misread, explain badly or spend much memory on.
std::string checked_lines(const std::string& text, const std::string& source)
{
    // Brackets in quotes count too, hence far more than the limit that the parser's events get.
    constexpr int hopeless_nesting = 1000;
    const bool is_json = starts_with(trimmed(text), "{");
    std::istringstream lines(text);
    std::string result;
    int number = 0;
    int brackets = 0;
    for (std::string line; std::getline(lines, line); result += '\n') {
        ++number;
        replace_all(line, "\u00a0", " "); // text copied from a web page has no-break spaces
        const std::size_t first = line.find_first_not_of(" \t");
        if (first == std::string::npos || line[first] == '#')
            continue;
        if (line.find('\t') < first && !is_json)
            refuse(source, number, "a tab is used for indentation; indent with spaces");
        for (const char letter : line) {
            brackets += (letter == '[' || letter == '{') - (letter == ']' || letter == '}');
            brackets = std::max(brackets, 0);
            if (brackets > hopeless_nesting)
                refuse_nesting(source, number);
        }
        result += line;
    }
    return result;
}

std::string explain(const std::string& yaml_message)
{
    if (yaml_message == YAML::ErrorMsg::END_OF_SEQ_FLOW)
        return "a ']' or a ',' is missing, here or above";
    if (yaml_message == YAML::ErrorMsg::END_OF_MAP_FLOW)
        return "a '}' or a ',' is missing, here or above";
    if (yaml_message == YAML::ErrorMsg::END_OF_MAP || yaml_message == YAML::ErrorMsg::END_OF_SEQ ||
        yaml_message == YAML::ErrorMsg::MAP_VALUE)
        return "check the indentation, and that each key has a colon and a space after it";
    return printable(yaml_message, 100);
}

} // namespace

Value parse_yaml(std::string_view bytes, const std::string& source)
{
    if (bytes.size() > max_yaml_bytes)
        refuse(source, 0,
               "is too large; the limit is " + std::to_string(max_yaml_bytes) + " bytes");
    const std::string text = checked_lines(decode_text(bytes, source), source);
    std::istringstream stream(text + std::string(closing_comment));
    try {
        YAML::Parser parser(stream);
        YamlEvents first(source);
        YamlEvents second(source);
        parser.HandleNextDocument(first);
        parser.HandleNextDocument(second); // a closing '---' makes an empty one
        const Value extra = second.take();
        if (extra.kind != Value::Shape::null || parser)
            refuse(source, extra.line,
                   "a second document starts here, or the indentation is wrong; a file holds one");
        return first.take();
    } catch (const YAML::Exception& error) {
        const int lines = std::count(text.begin(), text.end(), '\n');
        refuse(source, std::min(error.mark.line + 1, lines),
               "is not valid YAML: " + explain(error.msg));
    }
}

} // namespace gr::mcdmac::input
