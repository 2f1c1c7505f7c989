// SepBIT (Wang and others, FAST 2022): parts pages by when they will probably be overwritten.
#include <limits>

#include "ssdsim/ftl/placement_policy.hpp"

namespace ssdsim {
namespace {

class SepBit final : public PlacementPolicy {
public:
    explicit SepBit(const Scope& scope)
        : now_(scope.now),
          written_at_(scope.memory, scope.pages),
          life_(scope.figures.level("life", "L, in host writes: how long blocks of class 0 lived of late.")) {
        life_ = std::numeric_limits<double>::infinity();
    }

    [[nodiscard]] DataClass classes() const override { return 6; }

    DataClass for_write(const HostWrite& write) override {
        const bool short_lived = write.overwrites && age_of(write.page) < life_;
        written_at_[write.page] = now_;
        return short_lived ? 0 : 1;
    }

    DataClass for_copy(Lpn page, const BlockInfo& victim) override {
        if (victim.data_class == 0) return 2;
        const double age = age_of(page);
        return age < 4 * life_ ? 3 : age < 16 * life_ ? 4 : 5;
    }

    void reclaimed(const BlockInfo& block) override {
        if (block.data_class != 0) return;
        lives_ += block.age;
        if (++reclaimed_ < batch) return;
        life_ = static_cast<double>(lives_) / batch;
        lives_ = reclaimed_ = 0;
    }

    void persist(StateStream& state) override {
        state.column("written_at", written_at_, StateStream::any);
        state.number("life", life_);
        state.number("lives", lives_);
        state.number("reclaimed", reclaimed_, batch - 1);
    }

private:
    static constexpr std::uint32_t batch = 16;

    [[nodiscard]] double age_of(Lpn page) const { return static_cast<double>(now_ - written_at_[page]); }

    const std::uint64_t& now_;
    Table<std::uint64_t, Lpn> written_at_;
    double& life_;
    std::uint64_t lives_ = 0;  // of the batch so far
    std::uint32_t reclaimed_ = 0;
};

const Registration<PlacementType> sepbit_placement({
    .name = "sepbit",
    .help = "SepBIT, with 6 classes: two for host writes, by how long the old version lived, and four for "
            "copies, by their age.",
    .declare = plain_policy<SepBit>,
});

}  // namespace
}  // namespace ssdsim
