// A placement policy says which pages share a block.
#include "ssdsim/ftl/placement_policy.hpp"

namespace {

using namespace ssdsim;

/// Keeps apart pages that are written often, the other writes, and GC's copies.
class MyPlacement final : public PlacementPolicy {
public:
    explicit MyPlacement(const Scope& scope)
        : rewrites_(scope.memory, scope.pages),
          cooled_(scope.figures.count("cooled", "Hot pages that GC had to copy.")) {}

    [[nodiscard]] DataClass classes() const override { return 3; }

    DataClass for_write(const HostWrite& write) override {
        std::uint8_t& rewrites = rewrites_[write.page];
        if (write.overwrites && rewrites < often) ++rewrites;
        return rewrites == often ? hot : warm;
    }

    DataClass for_copy(Lpn page, const BlockInfo& victim) override {
        if (victim.data_class == hot) ++cooled_;
        rewrites_[page] = 0;
        return cold;
    }

    // For --save-state and --load-state.
    void persist(StateStream& state) override { state.column("rewrites", rewrites_, often); }

private:
    static constexpr DataClass hot = 0, warm = 1, cold = 2;
    static constexpr std::uint8_t often = 2;

    Table<std::uint8_t, Lpn> rewrites_;  // since each page was last copied
    std::uint64_t& cooled_;
};

const Registration<PlacementType> placement_type({
    .name = "my_placement",
    .help = "Hot writes, other writes and copies each have a class.",
    .declare = plain_policy<MyPlacement>,
});

}  // namespace
