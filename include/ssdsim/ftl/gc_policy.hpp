#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ssdsim/core/policy.hpp"
#include "ssdsim/core/table.hpp"
#include "ssdsim/ftl/block_info.hpp"

namespace ssdsim {

/// What one instance of a policy looks after: the blocks of one plane, numbered from 0. With superblocks
/// it is those of the drive, and with a mapping unit that is what a page means.
struct GcScope {
    Memory& memory;
    std::uint32_t blocks;
    std::uint32_t pages_per_block;
    std::uint64_t seed;
    /// Pages written to the FTL so far: the clock by which blocks age.
    const std::uint64_t& writes;

    // An FTL gives all of these.

    /// The class, age and wear of a candidate, as of now.
    std::function<BlockInfo(std::uint32_t block)> info{};
    /// Those of the FTL's `placement`, and then one for a map that is in flash.
    DataClass classes = 1;
    PolicyFigures* figures = nullptr;  ///< Reported under `gc_policy`.
};

/// Chooses GC victims among the full blocks. Sooner or later it must choose one with an invalid page.
class GcPolicy {
public:
    using Block = std::uint32_t;

    virtual ~GcPolicy() = default;

    /// The block has filled, and is a candidate from now on.
    virtual void insert(Block block, std::uint32_t valid) = 0;
    /// A candidate's count of valid pages has changed.
    virtual void update(Block block, std::uint32_t valid) = 0;
    /// It is a candidate no more. The FTL may also remove one that was not chosen.
    virtual void remove(Block block) = 0;
    /// The next victim. There is a candidate.
    virtual Block choose() = 0;

    // Optional, and only for speed: they let the FTL fetch entries into the processor's cache in time.

    /// What `choose` would probably give now.
    [[nodiscard]] virtual std::optional<Block> guess() const { return std::nullopt; }
    /// The block may be updated soon.
    virtual void prefetch(Block /*block*/) const {}

    // Optional. Without the first, a drive with this policy cannot be saved.

    /// The candidates, in the order in which to `insert` them into a new policy for it to be like this one.
    [[nodiscard]] virtual std::optional<std::vector<Block>> candidates() const { return std::nullopt; }
    /// Saves or loads whatever else it knows. When loading, the candidates have been inserted.
    virtual void persist(StateStream& /*state*/) {}
};

using GcPolicyFactory = std::function<std::unique_ptr<GcPolicy>(const GcScope&)>;

/// A value of `gc.policy`. Each is a `Registration<GcPolicyType>` in the file that implements it.
struct GcPolicyType {
    std::string name;
    std::string help;
    /// Declares and reads its parameters, if it has any, as "gc.NAME". It is called whichever policy is
    /// chosen, so that one config can be swept over all of them.
    GcPolicyFactory (*declare)(Parameters&);
};

/// For a policy `T(const GcScope&)` with no parameters.
template <class T>
GcPolicyFactory plain_gc_policy(Parameters& /*p*/) {
    return [](const GcScope& scope) { return std::make_unique<T>(scope); };
}

}  // namespace ssdsim
