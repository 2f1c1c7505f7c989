#pragma once

#include <functional>

#include "flash/job.hpp"
#include "flash/timing.hpp"

namespace ssdsim::detail {

/// Turns commands into the rows of `--ops`.
class OperationLog {
public:
    using Sink = std::function<void(const FlashRecord&)>;

    OperationLog(const Nand& nand, const FlashTiming& timing) : nand_(nand), timing_(timing) {}

    void set_sink(Sink sink) { sink_ = std::move(sink); }
    [[nodiscard]] bool wanted() const { return static_cast<bool>(sink_); }
    /// `sources` are a copyback's.
    void add(const FlashCommand& command, const OldPlace* sources, Origin origin, Time start, Time end) const;

private:
    const Nand& nand_;
    const FlashTiming& timing_;
    Sink sink_;
};

}  // namespace ssdsim::detail
