#include "ssdsim/cache/kit/replacement.hpp"

#include <fmt/core.h>

namespace ssdsim {

void FrameQueue::refuse(Frame frame) { throw Fault(fmt::format("frame {} is not in the queue", frame)); }

void Replacement::refuse(Frame frame) const {
    policy_.fail(fmt::format("chose frame {}, which is not in the queue", frame));
}

void Replacement::persist(StateStream& state, std::span<const Frame> frames) {
    // The policy may have moved them as they came.
    if (state.loading())
        for (const Frame frame : frames) queue_.move_to_back(frame);
    policy_.call<&ReplacementPolicy::persist>(state, frames);
}

}  // namespace ssdsim
