// Policies that are written in Python. ssdsim/_policies.py keeps their classes.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "ssdsim/core/plugin.hpp"
#include "ssdsim/ftl/gc_policy.hpp"
#include "ssdsim/ftl/placement_policy.hpp"

namespace ssdsim::python {

namespace py = pybind11;

[[noreturn]] inline void refuse_to_save() {
    throw InputError("a policy in Python cannot be saved or loaded");
}

/// An instance of a policy's class. It takes the GIL for each call, since a run lets go of it.
class [[gnu::visibility("hidden")]] Instance {
public:
    /// `scope()` gives the arguments of its `Scope`.
    template <class Scope>
    Instance(const char* kind, const std::string& name, Scope scope) {
        with_gil([&] {
            const py::module_ policies = py::module_::import("ssdsim._policies");
            object_ = policies.attr("instantiate")(kind, name, *scope());
            block_info_ = policies.attr("BlockInfo");
        });
    }
    Instance(const Instance&) = delete;
    Instance& operator=(const Instance&) = delete;
    ~Instance() {
        const PyGILState_STATE gil = PyGILState_Ensure();
        Py_XDECREF(object_.release().ptr());
        Py_XDECREF(block_info_.release().ptr());
        PyGILState_Release(gil);
    }

    template <class... Args>
    void tell(const char* method, const Args&... args) const {
        with_gil([&] { object_.attr(method)(converted(args)...); });
    }

    template <class... Args>
    [[nodiscard]] std::uint32_t ask(const char* method, const Args&... args) const {
        std::uint32_t answer = 0;
        with_gil([&] { answer = number(method, object_.attr(method)(converted(args)...)); });
        return answer;
    }

    [[nodiscard]] std::uint32_t attribute(const char* name) const {
        std::uint32_t value = 0;
        with_gil([&] { value = number(name, object_.attr(name)); });
        return value;
    }

private:
    template <class Work>
    static void with_gil(Work work) {
        const py::gil_scoped_acquire gil;
        try {
            work();
        } catch (const py::error_already_set& error) {
            const std::string message = error.what();
            if (error.matches(PyExc_KeyboardInterrupt)) PyErr_SetInterrupt();  // for once the call returns
            throw std::runtime_error(message);
        }
    }

    static std::uint32_t number(const char* what, const py::object& value) {
        const Py_ssize_t whole =
            PyIndex_Check(value.ptr()) != 0 ? PyNumber_AsSsize_t(value.ptr(), nullptr) : -1;
        if (PyErr_Occurred() != nullptr) throw py::error_already_set();
        if (!std::in_range<std::uint32_t>(whole))
            throw std::runtime_error(std::string(what) + " gave " +
                                     std::string(py::repr(value)).substr(0, 100) +
                                     ", and must give a whole number from 0");
        return static_cast<std::uint32_t>(whole);
    }

    template <class T>
    static T converted(const T& value) {
        return value;
    }
    [[nodiscard]] py::object converted(const BlockInfo& info) const {
        return block_info_(info.data_class, info.age, info.wear, info.valid);
    }

    py::object object_;
    py::object block_info_;
};

class [[gnu::visibility("hidden")]] PythonPlacement final : public PlacementPolicy {
public:
    static constexpr const char* key = "placement";

    PythonPlacement(const std::string& name, const Scope& scope)
        : now_(scope.now), instance_(key, name, [&] {
              return py::make_tuple(scope.pages, scope.pages_per_block, scope.seed);
          }) {}

    [[nodiscard]] DataClass classes() const override { return instance_.attribute("classes"); }
    DataClass for_write(const HostWrite& write) override {
        return instance_.ask("for_write", write.page.value, now_, write.stream, write.overwrites);
    }
    DataClass for_copy(Lpn page, const BlockInfo& victim) override {
        return instance_.ask("for_copy", page.value, now_, victim);
    }
    void reclaimed(const BlockInfo& block) override { instance_.tell("reclaimed", block); }
    void persist(StateStream& /*state*/) override { refuse_to_save(); }

private:
    const std::uint64_t& now_;
    Instance instance_;
};

class [[gnu::visibility("hidden")]] PythonGcPolicy final : public GcPolicy {
public:
    static constexpr const char* key = "gc.policy";

    PythonGcPolicy(const std::string& name, const GcScope& scope)
        : info_(std::make_shared<Info>(scope.info)), instance_(key, name, [&] {
              return py::make_tuple(scope.blocks, scope.pages_per_block, scope.seed, scope.classes,
                                    info_function());
          }) {}

    void insert(Block block, std::uint32_t valid) override { instance_.tell("insert", block, valid); }
    void update(Block block, std::uint32_t valid) override { instance_.tell("update", block, valid); }
    void remove(Block block) override { instance_.tell("remove", block); }
    Block choose() override { return instance_.ask("choose"); }
    [[nodiscard]] std::optional<std::vector<Block>> candidates() const override { refuse_to_save(); }

private:
    using Info = std::function<BlockInfo(Block)>;

    /// Python may keep it for longer than the drive lasts.
    [[nodiscard]] py::cpp_function info_function() const {
        return py::cpp_function([weak = std::weak_ptr(info_)](Block block) {
            const std::shared_ptr<Info> info = weak.lock();
            if (!info) throw py::value_error("the policy's drive is gone");
            const BlockInfo found = (*info)(block);
            return py::make_tuple(found.data_class, found.age, found.wear, found.valid);
        });
    }

    std::shared_ptr<Info> info_;
    Instance instance_;
};

/// One `declare` serves all the names: it makes whichever policy the config has chosen.
template <class Type, class Adapter>
void register_name(const std::string& name, const std::string& help) {
    using Factory = std::invoke_result_t<decltype(Type::declare), Parameters&>;
    Registry<Type>::add({name, help, [](Parameters& p) -> Factory {
                             return [chosen = p.value(Adapter::key).text()](const auto& scope) {
                                 return std::make_unique<Adapter>(chosen, scope);
                             };
                         }});
}

inline void bind_policies(py::module_& m) {
    m.def("register_placement", register_name<PlacementType, PythonPlacement>);
    m.def("register_gc_policy", register_name<GcPolicyType, PythonGcPolicy>);
    m.def("note_plugin", [](const std::string& path, const std::string& fingerprint) {
        detail::note_plugin({path, fingerprint, {}});
    });
    m.def("load_plugin", [](const std::string& path) { return load_plugin(path).names; });
}

}  // namespace ssdsim::python
