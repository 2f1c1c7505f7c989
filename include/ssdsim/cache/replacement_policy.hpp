#pragma once

#include <span>
#include <string>

#include "ssdsim/core/policy.hpp"
#include "ssdsim/core/slot_lists.hpp"
#include "ssdsim/core/state.hpp"

namespace ssdsim {

/// The frames that a cache may evict. A new one enters at the back, and then the policy orders them as it
/// likes. The cache takes those at the front for the next to go, when it writes pages back ahead of need.
class FrameQueue {
public:
    using Frame = SlotLists::Slot;

    /// It is one of the cache's `lists`, over so many `frames`.
    FrameQueue(Memory& memory, SlotLists& lists, std::uint32_t list, Frame frames)
        : lists_(lists), list_(list), held_(memory, frames) {}

    [[nodiscard]] bool holds(Frame frame) const { return lists_.is_slot(frame) && held_.test(frame); }
    [[nodiscard]] Frame size() const { return size_; }

    // Past either end these give something that it does not hold.
    [[nodiscard]] Frame front() const { return lists_.front(list_); }
    [[nodiscard]] Frame back() const { return lists_.back(list_); }
    [[nodiscard]] Frame next(Frame frame) const { return lists_.next(checked(frame)); }
    [[nodiscard]] Frame previous(Frame frame) const { return lists_.previous(checked(frame)); }

    void move_to_back(Frame frame) { lists_.move_to_back(checked(frame), list_); }
    void move_to_front(Frame frame) {
        lists_.remove(checked(frame));
        lists_.push_front(frame, list_);
    }

private:
    friend class Replacement;

    [[nodiscard]] Frame checked(Frame frame) const {
        if (!holds(frame)) refuse(frame);
        return frame;
    }
    [[noreturn]] static void refuse(Frame frame);

    SlotLists& lists_;
    std::uint32_t list_;
    Frame size_ = 0;
    Bitmap held_;
};

struct ReplacementScope {
    Memory& memory;
    std::uint32_t frames;  ///< They are numbered from 0.
    std::uint64_t seed;
    FrameQueue& queue;
    PolicyFigures& figures;  ///< Reported under the name of the parameter.
};

/// Chooses the victim of a buffer or a cache.
class ReplacementPolicy : public Policy<ReplacementPolicy, ReplacementScope> {
public:
    using Frame = FrameQueue::Frame;

    /// The frame has entered the queue. The `key` stands for what it holds, such as a page's number.
    virtual void inserted(Frame /*frame*/, std::uint64_t /*key*/) {}
    /// A hit.
    virtual void used(Frame frame) = 0;
    /// It is about to leave the queue, whether it was chosen or not.
    virtual void removed(Frame /*frame*/) {}
    /// The next victim. The queue is not empty.
    virtual Frame choose() = 0;

    /// Saves or loads what it knows but for the queue. Without this, a drive with the policy cannot be saved.
    /// Frames get other numbers when they are loaded, so go by these, which are in the order of the queue.
    virtual void persist(StateStream& /*state*/, std::span<const Frame> /*frames*/) {
        detail::refuse_to_persist();
    }
};

/// A value of a cache's `replacement`.
using ReplacementType = PolicyType<ReplacementPolicy>;

}  // namespace ssdsim
