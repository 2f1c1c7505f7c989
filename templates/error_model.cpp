// An error model says how often a read of flash is tried again.
#include "ssdsim/media/error_model.hpp"

#include <algorithm>

namespace {

using namespace ssdsim;

/// Wear, age and read disturb add up. The constants are made up: put your part's in their place.
class MyErrorModel final : public ErrorModel {
public:
    explicit MyErrorModel(const Scope& /*scope*/) {}

    double mean_retries(const Read& read) override {
        if (read.slc) return 0;
        const double wear = static_cast<double>(read.erases) / 1000;
        const double years = seconds(read.age) / (365 * 24 * 3600);
        const double disturb = static_cast<double>(read.reads) / 10'000;
        return std::min(wear + years + disturb, most_retries);
    }
};

const Registration<ErrorModelType> error_model_type({
    .name = "my_error_model",
    .help = "A retry for each 1,000 erases, each year, and each 10,000 reads of the block.",
    .declare = plain_policy<MyErrorModel>,
});

}  // namespace
