#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ssdsim/core/registry.hpp"
#include "ssdsim/core/request.hpp"

namespace ssdsim {

/// Chooses the submission queue that fills a free place in the drive. Each queue is served in its own order.
class Arbiter {
public:
    /// Counts from 0: one for each tenant, or for each of its jobs.
    using Queue = std::uint32_t;

    virtual ~Arbiter() = default;

    /// A command that arrived at `arrival` has entered the queue.
    virtual void submitted(Queue queue, const Request& request, Time arrival) = 0;
    /// The queue whose first command is taken now. It is asked only while some queue holds one.
    virtual Queue choose() = 0;
    /// The queue that it will likely choose after so many others. With many queues, a good guess speeds the
    /// run up.
    [[nodiscard]] virtual std::optional<Queue> guess(std::size_t /*others*/) const { return std::nullopt; }
};

struct ArbiterSettings {
    struct Queue {
        std::uint32_t weight = 1;
        bool urgent = false;
    };

    std::vector<Queue> queues;
    std::uint32_t burst = 1;
};

/// A value of `host.arbitration`. Each is a `Registration<ArbiterType>` in the file that implements it.
struct ArbiterType {
    std::string name;
    std::string help;
    std::unique_ptr<Arbiter> (*make)(const ArbiterSettings&);
};

}  // namespace ssdsim
