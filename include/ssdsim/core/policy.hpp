#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "ssdsim/core/parameters.hpp"
#include "ssdsim/core/policy_figures.hpp"
#include "ssdsim/core/registry.hpp"

namespace ssdsim {

class StateStream;

namespace detail {
[[noreturn]] void refuse_to_persist();
/// Throws what is being handled again, with the policy's name in front.
[[noreturn]] void blame_policy(const std::string& label);
}  // namespace detail

/// The base of each kind of policy, whose instances are made from a `Scope`.
template <class Interface, class ItsScope>
class Policy {
public:
    using Scope = ItsScope;
    using Factory = std::function<std::unique_ptr<Interface>(const Scope&)>;

    // NOLINTBEGIN(bugprone-crtp-constructor-accessibility): `Interface` only names what a factory returns.
    Policy() = default;
    Policy(const Policy&) = delete;
    // NOLINTEND(bugprone-crtp-constructor-accessibility)
    Policy& operator=(const Policy&) = delete;
    virtual ~Policy() = default;
};

/// A value of the parameter that chooses such a policy. Each is a `Registration` in the file that implements
/// it.
template <class Interface>
struct PolicyType {
    std::string name;
    std::string help;
    /// Declares and reads its parameters, if it has any. It is called whichever policy is chosen, so that one
    /// config can be swept over all of them.
    typename Interface::Factory (*declare)(Parameters&);
};

/// For a policy `T(const Scope&)` with no parameters.
template <class T>
typename T::Factory plain_policy(Parameters& /*p*/) {
    return [](const typename T::Scope& scope) { return std::make_unique<T>(scope); };
}

/// A policy at work. Whatever goes wrong in it is reported under its name.
template <class Interface>
class NamedPolicy {
public:
    NamedPolicy() = default;
    /// `label` is as in "gc.policy=greedy". `make()` gives the policy.
    template <class Make>
    NamedPolicy(std::string label, Make make) : label_(std::move(label)) {
        try {
            policy_ = make();
            if (!policy_) throw Fault("its factory made no policy");
        } catch (...) {
            detail::blame_policy(label_);
        }
    }

    template <auto member, class... Args>
    [[gnu::always_inline]] auto call(Args&&... args) const {
        try {
            return (policy_.get()->*member)(std::forward<Args>(args)...);
        } catch (...) {
            detail::blame_policy(label_);
        }
    }

    [[nodiscard]] const std::string& label() const { return label_; }
    /// Throws a Fault that says what it `did`.
    [[noreturn]] void fail(const std::string& did) const { throw Fault(label_ + ' ' + did); }

private:
    std::unique_ptr<Interface> policy_;
    std::string label_;
};

/// A parameter that names one of the registered `Type`s.
template <class Type>
class PolicyChoice {
public:
    PolicyChoice(std::string key, std::string usual) : key_(std::move(key)), name_(std::move(usual)) {}

    void declare(Parameters& p, std::string_view help) {
        p.add(key_, name_, names(), help);
        declare_policies(p);
    }

    /// The same for a parameter whose default is null, since others then choose the policy `otherwise`.
    /// Returns whether it is null.
    bool declare(Parameters& p, std::string_view help, const std::string& otherwise) {
        std::optional<std::string> given;
        p.add(key_, given, kind::optional(names()), help);
        name_ = given.value_or(otherwise);
        declare_policies(p);
        return !given;
    }

    [[nodiscard]] const std::string& key() const { return key_; }
    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] bool is_declared() const { return factory_ != nullptr; }

    template <class Scope>
    [[nodiscard]] auto make(const Scope& scope) const {
        return NamedPolicy<typename Factory::result_type::element_type>(key_ + '=' + name_, [&] {
            Parameters none;
            return is_declared() ? factory_(scope) : Registry<Type>::find(name_)->declare(none)(scope);
        });
    }

private:
    using Factory = std::invoke_result_t<decltype(Type::declare), Parameters&>;

    static Kind<std::string> names() { return kind::registered(Registry<Type>::names()); }

    void declare_policies(Parameters& p) {
        for (const Type& type : Registry<Type>::all()) {
            p.explain_choice(key_, type.name, type.help);
            const std::size_t first = p.declarations().size();
            Factory factory = type.declare(p);
            for (std::size_t own = first; own < p.declarations().size(); ++own)
                p.needs({p.declarations()[own].name}, type.name == name_, key_ + '=' + type.name);
            if (type.name == name_) factory_ = std::move(factory);
        }
    }

    std::string key_;
    std::string name_;
    Factory factory_;
};

}  // namespace ssdsim
