#include "bindings.h"
#include "common/input_error.h"
#include "policy_dicts.h"
#include "scenario/settings_access.h"

#include <dlfcn.h>
#include <unistd.h>

// Python's rules and shared libraries as the MAC's policies.
namespace gr::mcdmac::cli {
namespace {

// On a radio a rule may still be running when the interpreter exits, which then ends the thread by
// unwinding it. No destructor may touch Python after that, so the thread sleeps instead.
template <typename Call>
auto outliving_python(const Call& call)
{
    struct Guard {
        bool has_returned = false;
        ~Guard()
        {
            while (!has_returned)
                pause();
        }
    } guard;
    auto result = call();
    guard.has_returned = true;
    return result;
}

class InterpreterLock
{
public:
    InterpreterLock() : d_state(outliving_python(PyGILState_Ensure)) {}
    InterpreterLock(const InterpreterLock&) = delete;
    ~InterpreterLock() { PyGILState_Release(d_state); }

private:
    PyGILState_STATE d_state;
};

// Any thread may copy and drop it.
using SharedObject = std::shared_ptr<PyObject>;

SharedObject share(py::object object)
{
    return {object.release().ptr(), [](PyObject* last) {
                if (!Py_IsInitialized())
                    return;
                const InterpreterLock lock;
                Py_DECREF(last);
            }};
}

// The functions of policy.py do not raise: they return the cause of a failure, as bytes.
py::object call(const SharedObject& function, const py::object& argument)
{
    auto result = py::reinterpret_steal<py::object>(
        outliving_python([&] { return PyObject_CallOneArg(function.get(), argument.ptr()); }));
    if (result)
        return result;
    if (!PyErr_ExceptionMatches(PyExc_KeyboardInterrupt))
        throw std::runtime_error(py::error_already_set().what());
    PyErr_Clear();
    throw Interrupted();
}

template <typename Request, typename Answer>
void take_rule(const py::object& rules, const char* name,
               std::function<Answer(const Request&)>& rule)
{
    py::object guarded = rules.attr("guarded")(name);
    if (guarded.is_none())
        return;
    rule = [function = share(std::move(guarded))](const Request& request) {
        const InterpreterLock lock;
        const py::object answer = call(function, to_dict(request));
        if (py::isinstance<py::bytes>(answer))
            throw std::runtime_error(answer.cast<std::string>());
        if constexpr (std::is_same_v<Answer, allocation>) {
            allocation chosen;
            for (const auto& [bps, power] : answer.cast<std::vector<std::pair<double, double>>>())
                chosen.channels.push_back({-1, bps, power});
            return chosen;
        } else {
            return answer.cast<Answer>();
        }
    };
}

policy python_rules(const SharedObject& make, int node)
{
    const InterpreterLock lock;
    const py::object rules = call(make, py::int_(node));
    if (py::isinstance<py::bytes>(rules))
        throw InputError(rules.cast<std::string>());
    policy made;
    take_rule(rules, "allocate", made.allocate);
    take_rule(rules, "sense", made.sense);
    take_rule(rules, "backoff", made.backoff);
    made.locate = [locate = share(rules.attr("locate"))](const std::string& rule) {
        const InterpreterLock lock;
        return call(locate, py::str(rule)).cast<std::string>();
    };
    return made;
}

// It is never closed, since a late rule may be running in it.
policy_factory library_factory(const std::filesystem::path& path)
{
    void* library = dlopen(std::filesystem::absolute(path).c_str(), RTLD_NOW);
    if (!library)
        throw InputError(dlerror());
    auto* define = reinterpret_cast<decltype(&mcdmac_policy)>(dlsym(library, "mcdmac_policy"));
    if (!define)
        throw InputError(path.string() + ": it does not define mcdmac_policy()");
    return [define, name = path.string()](int node) {
        policy rules;
        rules.locate = [name](const std::string&) { return name; };
        define(node, rules);
        return rules;
    };
}

void set_policy(Scenario& scenario, policy_factory factory)
{
    scenario.mac.make_policy = std::make_shared<const policy_factory>(std::move(factory));
}

} // namespace

void bind_policy(py::module_& module)
{
    using Path = std::filesystem::path;
    py::register_exception_translator([](std::exception_ptr error) {
        try {
            std::rethrow_exception(std::move(error));
        } catch (const Interrupted&) {
            PyErr_SetNone(PyExc_KeyboardInterrupt);
        }
    });
    module.def("use_rules", [](Scenario& scenario, const py::object& make) {
        set_policy(scenario, [make = share(make)](int node) { return python_rules(make, node); });
    });
    module.def("use_library", [](Scenario& scenario, const Path& path) {
        set_policy(scenario, library_factory(path));
    });
    module.def("add_input",
               [](Scenario& scenario, const Path& path) { scenario.inputs.push_back(path); });
    // These two need gnuradio.mcdmac, which registers the settings.
    module.def("scenario_of", [](const settings& settings) { return scenario_of(settings); });
    module.def("settings_of", &settings_access::wrap);
}

} // namespace gr::mcdmac::cli
