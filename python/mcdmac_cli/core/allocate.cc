#include "bindings.h"

#include "input/document.h"
#include "input/text.h"
#include "scenario/problem_file.h"

namespace gr::mcdmac::cli {
namespace {

template <class Answer>
py::dict rate_and_power(const Answer& answer)
{
    return py::dict(py::arg("rate_bps") = answer.rate_bps, py::arg("power") = answer.power);
}

py::dict answer_to(const allocation_problem& problem, const std::string& name)
{
    allocation answer;
    try {
        answer = allocate(problem);
    } catch (const std::invalid_argument& error) {
        input::refuse(name, 0, error.what());
    }
    py::list channels;
    for (const allocation::channel& channel : answer.channels)
        channels.append(rate_and_power(channel));
    py::dict result = rate_and_power(answer);
    result["channels"] = channels;
    return result;
}

py::object solve_problem_file(const std::filesystem::path& path)
{
    const ProblemFile file = parse_problems(input::read_file(path, input::max_json_bytes), path);
    if (!file.is_list)
        return answer_to(file.problems.front(), path);
    py::list answers;
    for (const allocation_problem& problem : file.problems) {
        check_signals();
        answers.append(
            answer_to(problem, path.string() + ": [" + std::to_string(answers.size()) + "]"));
    }
    return std::move(answers);
}

} // namespace

void bind_allocate(py::module_& module) { module.def("solve_problem_file", solve_problem_file); }

} // namespace gr::mcdmac::cli
