#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "ssdsim/core/background.hpp"
#include "ssdsim/core/engine.hpp"
#include "ssdsim/core/figures.hpp"
#include "ssdsim/core/link.hpp"
#include "ssdsim/core/origin.hpp"
#include "ssdsim/core/parameters.hpp"
#include "ssdsim/core/policy_figures.hpp"
#include "ssdsim/core/power.hpp"
#include "ssdsim/core/registry.hpp"
#include "ssdsim/core/table.hpp"

namespace ssdsim {

class Device;
class StateStream;

/// What the components of one simulation share.
struct Context {
    Memory memory;
    Engine engine;
    Link link{engine};
    Power power;
    /// When the current request arrives by its trace; in an alarm between two, the time of that. Periodic
    /// policies go by this and not by the engine's clock, so that they do the same with timing off.
    Time trace_time{};
    std::uint64_t seed = 1;
    bool checking = false;  ///< Whether stamps travel.
    Origin origin{};        ///< Of the work that is being issued.
    Background background{};
    /// What `host.precondition` and `host.fill` ask for, so that no warning advises it again.
    bool filled = false;
    bool steady = false;
    /// Then the gaps between the trace's times leave the drive no idle time.
    bool closed_replay = false;
};

/// A named part of a stack.
///
/// At a power cut every component but a medium is destroyed, and built again by its factory. All that the
/// new one can reach is what it gets from `Wiring::durable` and the components below; then `recover` is
/// called. So recovery cannot read volatile state: there is none left.
class Component {
public:
    Component() = default;
    Component(const Component&) = delete;
    Component& operator=(const Component&) = delete;
    virtual ~Component() = default;

    /// What it is, in a few words: "54.4 GiB, 15% spare".
    [[nodiscard]] virtual std::string description() const = 0;
    /// What it did, in one line of the summary.
    [[nodiscard]] virtual std::string activity() const { return {}; }
    virtual void report(const Figures& figures) const = 0;
    /// Why its figures might mislead, a sentence each, with the remedy.
    [[nodiscard]] virtual std::vector<std::string> warnings() const { return {}; }

    /// Checks its own books under `--check`, with `require`.
    virtual void audit() const {}

    /// Preconditioning or warm-up has ended. What came from `Wiring::counters` has been zeroed already.
    virtual void start_counting() {}

    /// Deprecated: use an `Alarm`, which does not wait for the whole stack to be idle.
    /// Nothing is under way and no request is due: a chance to do one small piece of background work.
    /// Returns whether it did. It needs `Wiring::need_clock`.
    virtual bool use_idle_time() { return false; }

    /// For how many pages it may have work under way that no request waits for, as a cache has for its
    /// frames. The host lets that much pile up, and more, before it holds requests back to bound the
    /// simulator's memory.
    [[nodiscard]] virtual std::uint64_t backlog_pages() const { return 0; }

    /// Flash and disks: they have no volatile state, and live through a power cut.
    [[nodiscard]] virtual bool is_medium() const { return false; }
    /// Rebuilds volatile state after a cut, once those below have. The power may fail again in here.
    virtual Ticket recover(Ticket after) { return after; }

    /// Saves what it holds between two requests; or loads that into a new component, once those below have.
    /// Counters, tickets and stamps are no part of it: see docs/state.md. By default it refuses.
    virtual void persist(StateStream& state);

    /// What the user should know about it, though no figure is in doubt.
    [[nodiscard]] virtual std::vector<std::string> notes() const { return {}; }
};

/// Throws a Fault that says `what` should have held.
[[noreturn]] void fail_audit(std::string_view what);
inline void require(bool holds, std::string_view what) {
    if (!holds) fail_audit(what);
}

/// What a component's constructor is given.
class Wiring {
public:
    virtual ~Wiring() = default;

    virtual Context& context() = 0;
    /// This component's name in the config.
    [[nodiscard]] virtual const std::string& name() const = 0;

    /// The component that the reference parameter `key` names, which must be a `T`: `what`, in the error.
    template <class T>
    T& attach(std::string_view key, const std::string& component, std::string_view what) {
        T* found = dynamic_cast<T*>(&find(component));
        if (found == nullptr) refuse(key, component, what);
        return *found;
    }

    /// `device` as seen from the host: its data crosses the link, unless it is on the host too.
    virtual Device& across_link(Device& device) = 0;

    /// State that survives a power cut: NVM, or RAM with a battery. `T(args...)` is made once; a component
    /// that is built again gets the same objects, in the order in which it asks.
    template <class T, class... Args>
    T& durable(Args&&... args) {
        std::shared_ptr<void>& slot = next_durable();
        if (!slot) slot = std::make_shared<T>(std::forward<Args>(args)...);
        return *static_cast<T*>(slot.get());
    }

    /// A struct of counters, set to `T{}` when counting starts. They are the observer's and outlive a cut,
    /// so a component never decides anything by them.
    template <class T>
    T& counters() {
        T& counters = durable<T>();
        on_start_counting([&counters] { counters = T{}; });
        return counters;
    }

    /// The same for a policy that the component makes.
    PolicyFigures& policy_figures() {
        auto& figures = durable<PolicyFigures>();
        on_start_counting([&figures] { figures.start_counting(); });
        return figures;
    }

    /// For a parameter that makes the component go by the engine's clock or queues: refuses `--timing off`.
    virtual void need_clock(std::string_view key) = 0;
    /// The bytes in the distinct pages that the trace touches. It costs a pass over the trace.
    virtual Bytes footprint(std::string_view key, Bytes page_size) = 0;
    /// Throws an InputError about a parameter of this component.
    [[noreturn]] void fail(std::string_view key, std::string_view message) const;

private:
    virtual Component& find(const std::string& component) = 0;
    virtual std::shared_ptr<void>& next_durable() = 0;
    virtual void on_start_counting(std::function<void()> reset) = 0;
    [[noreturn]] void refuse(std::string_view key, const std::string& component, std::string_view what) const;
};

using Factory = std::function<std::unique_ptr<Component>(Wiring&)>;

/// A value of `type` in a config. Each is a `Registration<ComponentType>` in the file that implements it.
struct ComponentType {
    std::string name;
    std::string help;
    /// Declares and reads its parameters.
    Factory (*declare)(Parameters&);
    /// A config with a tiny stack, under a MiB or so, whose top is named "it" and is of this type.
    /// `describe` and the contract tests run on it.
    std::string example;
    /// For `describe`: each condition under which it has more figures, and a JSON object of the dotted
    /// parameters that meet it in the example.
    std::vector<std::pair<std::string, std::string>> more_figures{};
};

/// For a `T(Wiring&, const Settings&)` whose `Settings` has `declare(Parameters&)`.
template <class T, class Settings>
Factory factory_of(Parameters& p) {
    Settings settings;
    settings.declare(p);
    return [settings](Wiring& wiring) { return std::make_unique<T>(wiring, settings); };
}

}  // namespace ssdsim
