#include "stack/stack.hpp"

#include "ssdsim/core/state.hpp"

namespace ssdsim {

void Stack::Slot::build() {
    durables_taken_ = 0;
    resets_.clear();
    try {
        component_ = part_.factory(*this);
    } catch (const InputError& error) {
        if (std::string_view(error.what()).starts_with(name() + '.')) throw;
        throw InputError(fmt::format("{}: {}", name(), error.what()));
    }
}

std::shared_ptr<void>& Stack::Slot::next_durable() {
    if (durables_taken_ == durables_.size()) durables_.emplace_back();
    return durables_[durables_taken_++];
}

Device& Stack::Slot::across_link(Device& device) { return stack_.across_link(device); }

void Stack::Slot::need_clock(std::string_view key) {
    if (!context().engine.timed())
        fail(key,
             "it goes by the device's clock, so it cannot run with --timing off. Switch it off, or leave "
             "timing on");
    stack_.uses_clock_ = true;
}

// Each answer is kept: layers ask again when they are rebuilt after a cut, in the middle of the trace.
Bytes Stack::Slot::footprint(std::string_view key, Bytes page_size) {
    if (const auto known = stack_.footprints_.find(page_size); known != stack_.footprints_.end())
        return known->second;
    if (!stack_.footprint_) fail(key, "there is no trace here to take a percentage of; give a size");
    return stack_.footprints_[page_size] = stack_.footprint_(page_size, capacity_for_host());
}

// A cache shows the host the capacity of the one device under it. That is known only if the cache is the top.
Bytes Stack::Slot::capacity_for_host() const {
    if (stack_.slots_.size() != stack_.planned_slots_ || part_.references.size() != 1) return 0;
    const auto* below = dynamic_cast<const Device*>(stack_.find(part_.references.front().second));
    if (below == nullptr) return 0;
    const Shape& shape = below->shape();
    return shape.partitions.empty() ? shape.capacity() : shape.partitions.front();
}

Stack::Stack(const Plan& plan, Context& context, Footprint footprint, Footprints known)
    : context_(context),
      interface_(plan.host.interface),
      footprint_(std::move(footprint)),
      footprints_(std::move(known)),
      planned_slots_(plan.parts.size()) {
    try {
        plan.blaming_config([&] {
            for (const Plan::Part& part : plan.parts) slots_.emplace_back(*this, part).build();
        });
    } catch (...) {
        destroy(true);
        throw;
    }
}

Stack::~Stack() { destroy(true); }

// From the top down, since each refers to those below.
void Stack::destroy(bool media_too) {
    for (std::size_t i = slots_.size(); i-- > 0;) {
        std::unique_ptr<Component>& component = slots_[i].component_;
        if (component && (media_too || !component->is_medium())) component.reset();
    }
    links_.clear();
}

Component* Stack::find(std::string_view name) const {
    for (const Slot& slot : slots_)
        if (slot.name() == name) return slot.component_.get();
    return nullptr;
}

std::string Stack::name_of(const Component& component) const {
    for (const Slot& slot : slots_)
        if (slot.component_.get() == &component) return slot.name();
    return {};
}

Device& Stack::across_link(Device& device) {
    if (device.shape().on_host || !interface_.takes_time()) return device;
    return *links_.emplace_back(std::make_unique<LinkedDevice>(context_, device, context_.link, interface_));
}

void Stack::persist(StateStream& state, std::span<const Plan::Part> parts) const {
    for (const Plan::Part& part : parts) {
        try {
            std::string name = part.name;
            state.text("component", name, name.size());
            require(name == part.name, "components come in the config's order");
            find(part.name)->persist(state);
        } catch (const InputError& error) {
            throw InputError(fmt::format("{}: {}", part.name, error.what()));
        } catch (const Fault& fault) {
            throw Fault(fmt::format("{}: {}", part.name, fault.what()));
        }
    }
}

void Stack::start_counting() {
    for (const Slot& slot : slots_) {
        for (const auto& reset : slot.resets_) reset();
        slot.component().start_counting();
    }
}

void Stack::audit() const {
    for (const Slot& slot : slots_) {
        try {
            slot.component().audit();
        } catch (const Fault& fault) {
            throw Fault(fmt::format("{}: {}", slot.name(), fault.what()));
        }
    }
}

bool Stack::use_idle_time() {
    for (const Slot& slot : slots_)
        if (slot.component().use_idle_time()) return true;
    return false;
}

Ticket Stack::restart() {
    destroy(false);
    for (Slot& slot : slots_)
        if (!slot.component_) slot.build();
    Ticket recovered;
    for (const Slot& slot : slots_) recovered = slot.component().recover(recovered);
    return recovered;
}

}  // namespace ssdsim
