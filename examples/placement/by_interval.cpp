#include "ssdsim/ftl/placement_policy.hpp"

namespace {

using namespace ssdsim;

/// A page that is overwritten soon after its last write is hot. The others are warm, and GC's copies cold.
class ByInterval final : public PlacementPolicy {
public:
    ByInterval(const Scope& scope, double soon)
        : now_(scope.now),
          soon_(share_of(scope.pages, soon)),
          written_at_(scope.memory, scope.pages),
          mistakes_(scope.figures.count("mistakes", "Hot pages that GC had to copy.")) {}

    [[nodiscard]] DataClass classes() const override { return 3; }

    DataClass for_write(const HostWrite& write) override {
        const std::uint64_t interval = now_ - std::exchange(written_at_[write.page], now_);
        return write.overwrites && interval < soon_ ? hot : warm;
    }

    DataClass for_copy(Lpn /*page*/, const BlockInfo& victim) override {
        if (victim.data_class == hot) ++mistakes_;
        return cold;
    }

    void persist(StateStream& state) override { state.column("written_at", written_at_, StateStream::any); }

private:
    static constexpr DataClass warm = 0, hot = 1, cold = 2;

    const std::uint64_t& now_;
    std::uint64_t soon_;
    Table<std::uint64_t, Lpn> written_at_;
    std::uint64_t& mistakes_;
};

PlacementPolicy::Factory declare(Parameters& p) {
    double soon = 0.1;
    p.add("by_interval.soon", soon, kind::share(), "A page is hot if less of the drive was written since.");
    return [soon](const PlacementScope& scope) { return std::make_unique<ByInterval>(scope, soon); };
}

const Registration<PlacementType> policy({
    .name = "by_interval",
    .help = "Pages that were overwritten soon, other writes and copies each have a class.",
    .declare = declare,
});

}  // namespace
