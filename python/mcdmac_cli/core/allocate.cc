#include "bindings.h"

#include "input/document.h"
#include "input/text.h"
#include "policy_dicts.h"
#include "scenario/problem_file.h"

namespace gr::mcdmac::cli {
namespace {

py::dict answer_to(const allocation_problem& problem, const std::string& name)
{
    allocation answer;
    try {
        answer = allocate(problem);
    } catch (const std::invalid_argument& error) {
        input::refuse(name, 0, error.what());
    }
    return to_dict(answer);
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

void bind_allocate(py::module_& module)
{
    module.def("solve_problem_file", solve_problem_file);
    module.def("solve_problem",
               [](const py::dict& problem) { return to_dict(allocate(problem_of(problem))); });
}

} // namespace gr::mcdmac::cli
