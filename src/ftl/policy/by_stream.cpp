#include "ssdsim/ftl/placement_policy.hpp"

namespace ssdsim {
namespace {

/// A class for each stream, by the stream's number; then those for copies, if they are separate.
class ByStream final : public PlacementPolicy {
public:
    ByStream(DataClass streams, bool separate, bool isolated)
        : streams_(streams), first_for_copies_(separate ? streams : 0), apart_(isolated ? streams : 1) {}

    [[nodiscard]] DataClass classes() const override {
        return std::max(streams_, first_for_copies_ + apart_);
    }
    DataClass for_write(const HostWrite& write) override { return write.stream; }
    DataClass for_copy(Lpn /*page*/, const BlockInfo& victim) override {
        return first_for_copies_ + (apart_ == 1 ? 0 : victim.data_class % apart_);
    }

    void persist(StateStream& /*state*/) override {}
    [[nodiscard]] bool sorts_writes() const override { return streams_ > 1; }
    [[nodiscard]] bool splits_victims() const override { return false; }

private:
    DataClass streams_;
    DataClass first_for_copies_;
    DataClass apart_;  // how many streams copies keep apart
};

PlacementPolicy::Factory declare_by_stream(Parameters& p) {
    return [streams = static_cast<DataClass>(p.value("streams").count()),
            separate = p.value("gc.separate_block").flag(),
            isolated = p.value("gc.isolation") == Json("persistent")](const PlacementScope&) {
        return std::make_unique<ByStream>(streams, separate, isolated);
    };
}

const Registration<PlacementType> stream_placement({
    .name = "streams",
    .help = "A class for each of the `streams`. Copies go as `gc.separate_block` and `gc.isolation` say.",
    .declare = declare_by_stream,
});

}  // namespace
}  // namespace ssdsim
