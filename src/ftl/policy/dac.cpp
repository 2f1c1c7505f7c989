// Dynamic data clustering (Chiang, Lee and Chang, 1999).
#include "ssdsim/ftl/placement_policy.hpp"

namespace ssdsim {
namespace {

class Dac final : public PlacementPolicy {
public:
    Dac(const Scope& scope, DataClass classes) : classes_(classes), class_of_(scope.memory, scope.pages) {}

    [[nodiscard]] DataClass classes() const override { return classes_; }

    DataClass for_write(const HostWrite& write) override {
        std::uint8_t& own = class_of_[write.page];
        return own = static_cast<std::uint8_t>(write.overwrites ? std::min(own + 1U, classes_ - 1) : 0);
    }

    DataClass for_copy(Lpn page, const BlockInfo& /*victim*/) override {
        std::uint8_t& own = class_of_[page];
        return own == 0 ? 0 : --own;
    }

    void persist(StateStream& state) override { state.column("page_classes", class_of_, classes_ - 1); }

private:
    DataClass classes_;
    Table<std::uint8_t, Lpn> class_of_;
};

PlacementPolicy::Factory declare_dac(Parameters& p) {
    DataClass classes = 6;
    p.add("dac.classes", classes, kind::count(1, PlacementPolicy::most_classes),
          "How many classes `dac` has.");
    return [classes](const PlacementScope& scope) { return std::make_unique<Dac>(scope, classes); };
}

const Registration<PlacementType> dac_placement({
    .name = "dac",
    .help = "Dynamic data clustering: a page starts in class 0. A host write moves it up one, and a copy "
            "down one.",
    .declare = declare_dac,
});

}  // namespace
}  // namespace ssdsim
