#include "input/document.h"
#include "input/text.h"
#include "input/tree_builder.h"

#include <nlohmann/json.hpp>

#include <istream>

namespace gr::mcdmac::input {
namespace {

std::string explain_json(std::string cause, const std::string& last_read)
{
    for (const std::string_view lead_in : {"] ", " - "})
        if (const std::size_t at = cause.find(lead_in); at != std::string::npos)
            cause.erase(0, at + lead_in.size());
    // Python writes these two, though JSON has neither.
    if (ends_with(last_read, " N") || ends_with(last_read, " I") || ends_with(last_read, "-I"))
        return printable(cause, 160) + "; NaN and Infinity are not allowed, use a finite number";
    if (starts_with(cause, "unexpected '}'; expected string") ||
        starts_with(cause, "unexpected ']'; expected '['"))
        return "a bracket closes where an item is due; remove the comma before it";
    return printable(cause, 160);
}

// Reads a text in place, and knows the line that it has reached.
class LineCountingBuffer : public std::streambuf
{
public:
    explicit LineCountingBuffer(std::string& text) : d_counted(text.data())
    {
        setg(text.data(), text.data(), text.data() + text.size());
    }

    int line()
    {
        // The parser has read one character past a number, and that may be the line's end.
        for (; d_counted + 1 < gptr(); ++d_counted)
            d_line += *d_counted == '\n';
        return d_line;
    }

private:
    const char* d_counted;
    int d_line = 1;
};

// nlohmann::json's own tree has no line numbers, and keeps only the last of a repeated key.
class JsonEvents : public nlohmann::json::json_sax_t
{
public:
    JsonEvents(std::string& text, const std::string& source)
        : d_buffer(text), d_source(source), d_tree(source, max_json_values)
    {
    }

    Value parse()
    {
        const bool whole_text = true;
        const bool allow_comments = true;
        std::istream stream(&d_buffer);
        nlohmann::json::sax_parse(stream, this, nlohmann::json::input_format_t::json, whole_text,
                                  allow_comments);
        return d_tree.take();
    }

    bool null() override { return leaf(Value::Shape::null, ""); }
    bool boolean(bool value) override { return scalar(value ? "true" : "false"); }
    bool number_integer(number_integer_t value) override { return scalar(std::to_string(value)); }
    bool number_unsigned(number_unsigned_t value) override { return scalar(std::to_string(value)); }
    bool number_float(number_float_t, const string_t& text) override
    {
        std::string portable = text; // the lexer has put in the locale's decimal point
        replace_all(portable, ",", ".");
        return scalar(portable);
    }
    bool string(string_t& text) override { return scalar(text); }
    bool key(string_t& text) override
    {
        d_tree.add({Value::Shape::scalar, line(), {}, text, {}});
        return true;
    }
    bool binary(binary_t&) override { return false; }
    bool start_object(std::size_t) override { return open(Value::Shape::map); }
    bool start_array(std::size_t) override { return open(Value::Shape::list); }
    bool end_object() override { return close(); }
    bool end_array() override { return close(); }

    bool parse_error(std::size_t, const std::string& last_read,
                     const nlohmann::json::exception& error) override
    {
        refuse(d_source, line(), "is not valid JSON: " + explain_json(error.what(), last_read));
    }

private:
    int line() { return d_buffer.line(); }
    bool scalar(const std::string& text) { return leaf(Value::Shape::scalar, text); }

    bool leaf(Value::Shape kind, const std::string& text)
    {
        Value value{kind, line(), {}, text, {}};
        d_tree.charge(value, value.line);
        d_tree.add(std::move(value));
        return true;
    }

    bool open(Value::Shape kind)
    {
        d_tree.open(kind, line());
        return true;
    }

    bool close()
    {
        d_tree.add(d_tree.close());
        return true;
    }

    LineCountingBuffer d_buffer;
    std::string d_source;
    TreeBuilder d_tree;
};

} // namespace

Value parse_json(std::string_view bytes, const std::string& source)
{
    std::string text = decode_text(bytes, source);
    if (trimmed(text).empty())
        refuse(source, 0, "is empty; it must hold JSON");
    return JsonEvents(text, source).parse();
}

} // namespace gr::mcdmac::input
