#pragma once

#include <deque>
#include <map>
#include <memory>

#include "ssdsim/core/device.hpp"
#include "stack/plan.hpp"

namespace ssdsim {

/// The components of one simulation, wired together, and what each keeps through a power cut.
class Stack {
public:
    /// Gives the bytes in the distinct pages, of the given size, that the trace touches. A workload may go by
    /// the `capacity` that the host will see, which is 0 if it is not known yet.
    using Footprint = std::function<Bytes(Bytes page_size, Bytes capacity)>;
    /// The answers so far, by page size.
    using Footprints = std::map<Bytes, Bytes>;

    /// A component's place in the stack, which outlives the component at a power cut.
    class Slot final : public Wiring {
    public:
        Slot(Stack& stack, const Plan::Part& part) : stack_(stack), part_(part) {}

        [[nodiscard]] Component& component() const { return *component_; }
        [[nodiscard]] const std::string& type() const { return part_.type; }

        Context& context() override { return stack_.context_; }
        [[nodiscard]] const std::string& name() const override { return part_.name; }
        Device& across_link(Device& device) override;
        void need_clock(std::string_view key) override;
        Bytes footprint(std::string_view key, Bytes page_size) override;

    private:
        friend class Stack;

        void build();
        [[nodiscard]] Bytes capacity_for_host() const;
        Component& find(const std::string& component) override { return *stack_.find(component); }
        std::shared_ptr<void>& next_durable() override;
        void on_start_counting(std::function<void()> reset) override { resets_.push_back(std::move(reset)); }

        Stack& stack_;
        const Plan::Part& part_;
        std::deque<std::shared_ptr<void>> durables_;
        std::size_t durables_taken_ = 0;
        std::vector<std::function<void()>> resets_;
        std::unique_ptr<Component> component_;
    };

    Stack(const Plan& plan, Context& context, Footprint footprint, Footprints known = {});
    Stack(const Stack&) = delete;
    Stack& operator=(const Stack&) = delete;
    ~Stack();

    /// From the bottom up.
    [[nodiscard]] const std::deque<Slot>& slots() const { return slots_; }
    [[nodiscard]] Component& top() const { return slots_.back().component(); }
    /// For a caller that knows it to be a `T`.
    template <class T>
    [[nodiscard]] T& top_as() const {
        return dynamic_cast<T&>(top());
    }
    [[nodiscard]] Component* find(std::string_view name) const;
    /// Empty for one that a layer has made for itself.
    [[nodiscard]] std::string name_of(const Component& component) const;
    [[nodiscard]] Context& context() const { return context_; }
    /// `device` as the host sees it. The result lasts until the next power cut.
    Device& across_link(Device& device);

    /// Every component that is a `T`, from the bottom up.
    template <class T>
    [[nodiscard]] std::vector<T*> all() const {
        std::vector<T*> found;
        for (const Slot& slot : slots_)
            if (T* component = dynamic_cast<T*>(&slot.component())) found.push_back(component);
        return found;
    }

    [[nodiscard]] const Footprints& footprints() const { return footprints_; }
    /// Saves or loads these components. Its errors name the one at fault.
    void persist(StateStream& state, std::span<const Plan::Part> parts) const;

    void start_counting();
    /// Throws a Fault that names the component.
    void audit() const;
    [[nodiscard]] bool uses_clock() const { return uses_clock_; }
    bool use_idle_time();

    /// Destroys every layer, builds it anew and lets it recover. The engine must have been drained.
    Ticket restart();

private:
    void destroy(bool media_too);

    Context& context_;
    InterfaceSettings interface_;
    Footprint footprint_;
    Footprints footprints_;
    std::size_t planned_slots_;
    std::deque<Slot> slots_;
    std::vector<std::unique_ptr<Device>> links_;
    bool uses_clock_ = false;
};

}  // namespace ssdsim
