#pragma once

#include <vector>

#include "ssdsim/cache/replacement_policy.hpp"
#include "ssdsim/core/component.hpp"
#include "ssdsim/core/random.hpp"

namespace ssdsim {

/// A cache's parameter that names a replacement policy.
struct ReplacementChoice : PolicyChoice<ReplacementType> {
    explicit ReplacementChoice(std::string key = "replacement") : PolicyChoice(std::move(key), "lru") {}

    /// For the end of a description: ", replacement=clock", or nothing for the usual.
    [[nodiscard]] std::string unless_lru() const {
        return name() == "lru" ? "" : ", " + key() + '=' + name();
    }
};

/// A cache's side of a replacement policy: it keeps the queue, and checks what the policy says.
class Replacement {
public:
    using Frame = FrameQueue::Frame;

    /// The queue is one of the cache's `lists`, over so many `frames`.
    Replacement(Context& context, const ReplacementChoice& choice, PolicyFigures& figures, SlotLists& lists,
                std::uint32_t list, Frame frames)
        : queue_(context.memory, lists, list, frames),
          policy_(choice.make(
              ReplacementScope{context.memory, frames, scramble(context.seed) - list, queue_, figures})) {}
    Replacement(const Replacement&) = delete;
    Replacement& operator=(const Replacement&) = delete;

    [[nodiscard]] FrameQueue& queue() { return queue_; }
    [[nodiscard]] const FrameQueue& queue() const { return queue_; }
    [[nodiscard]] std::vector<Frame> in_order() const { return queue_.lists_.in_order(queue_.list_); }

    /// The frame is in no list.
    [[gnu::always_inline]] void insert(Frame frame, std::uint64_t key) {
        queue_.lists_.push_back(frame, queue_.list_);
        queue_.held_.set(frame);
        ++queue_.size_;
        policy_.call<&ReplacementPolicy::inserted>(frame, key);
    }
    void use(Frame frame) { policy_.call<&ReplacementPolicy::used>(frame); }
    /// Leaves the frame in no list.
    [[gnu::always_inline]] void remove(Frame frame) {
        policy_.call<&ReplacementPolicy::removed>(frame);
        queue_.lists_.remove(frame);
        queue_.held_.clear(frame);
        --queue_.size_;
    }
    /// It stays in the queue, which must not be empty.
    Frame victim() {
        const Frame frame = policy_.call<&ReplacementPolicy::choose>();
        if (!queue_.holds(frame)) refuse(frame);
        return frame;
    }

    /// `frames` are those of the queue, in the order that it had when it was saved. When loading, they have
    /// been inserted.
    void persist(StateStream& state, std::span<const Frame> frames);

private:
    [[noreturn]] void refuse(Frame frame) const;

    FrameQueue queue_;
    NamedPolicy<ReplacementPolicy> policy_;
};

}  // namespace ssdsim
