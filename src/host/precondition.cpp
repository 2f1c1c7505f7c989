#include "host/precondition.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "ssdsim/core/aging.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim {
namespace {

class Preconditioner {
public:
    Preconditioner(Device& device, AgingDevice& ftl, const HostSettings& host,
                   const std::atomic<bool>* interrupt)
        : device_(device),
          ftl_(ftl),
          pages_(share_of(device.shape().pages, host.fill)),
          physical_pages_(ftl.flash_use().physical_pages),
          random_(scramble(host.seed)),
          interrupt_(interrupt) {}

    [[nodiscard]] bool has_work() const { return pages_ != 0; }

    void fill() {
        for (Lpn page(ftl_.fill_quickly(pages_)); page.value < pages_ && !interrupted(); ++page) write(page);
    }

    void refill_until(double free_share) {
        for (std::uint64_t i = 0; ftl_.free_share() >= free_share && !interrupted(); ++i) {
            if (i == 2 * physical_pages_)
                throw InputError(
                    fmt::format("host.until_free: the drive never has under {:.3g}% of its blocks free, "
                                "since the FTL keeps "
                                "{:.3g}% in reserve. Raise it, or lower gc.reserve",
                                100 * free_share, 100 * ftl_.free_share()));
            write(Lpn(i % pages_));
        }
    }

    /// Until two rounds in a row, both with GC, agree in WAF.
    void overwrite_until_steady() {
        constexpr int most_rounds = 16;
        constexpr double tolerance = 0.005;
        const std::uint64_t writes = physical_pages_ / 2 + 1;
        double previous = 0;
        for (int round = 0; round < most_rounds; ++round) {
            const bool collecting = ftl_.flash_use().erases != 0;
            const std::uint64_t before = ftl_.flash_use().programs;
            overwrite(writes);
            const auto programs = static_cast<double>(ftl_.flash_use().programs - before);
            if (std::abs(programs - previous) <= tolerance * programs) return;
            previous = collecting ? programs : 0;
        }
    }

private:
    [[nodiscard]] bool interrupted() const { return interrupt_ != nullptr && *interrupt_; }
    void write(Lpn page) { device_.write_page(page, Stamp::of(page, 1), {}); }

    void overwrite(std::uint64_t writes) {
        std::array<Lpn, 16> ahead;
        for (Lpn& page : ahead) page = Lpn(random_.below(pages_));
        for (std::uint64_t i = 0; i < writes && !interrupted(); ++i) {
            Lpn& page = ahead[i % ahead.size()];
            write(page);
            page = Lpn(random_.below(pages_));
            device_.prefetch(page);
        }
    }

    Device& device_;
    AgingDevice& ftl_;
    std::uint64_t pages_;
    std::uint64_t physical_pages_;
    Random random_;
    const std::atomic<bool>* interrupt_;
};

}  // namespace

void precondition(Device& device, const HostSettings& host, const std::atomic<bool>* interrupt) {
    if (host.precondition == HostSettings::Precondition::none) return;
    auto* ftl = dynamic_cast<AgingDevice*>(&device);
    if (ftl == nullptr) {
        for (Device* below : device.backing()) precondition(*below, host, interrupt);
        return;
    }
    Preconditioner writer(device, *ftl, host, interrupt);
    if (!writer.has_work()) return;
    ftl->set_wearing(false);
    writer.fill();
    if (host.until_free) writer.refill_until(*host.until_free);
    if (host.precondition == HostSettings::Precondition::steady) writer.overwrite_until_steady();
    ftl->end_preconditioning();
    device.flush({});
    ftl->set_wearing(true);
}

}  // namespace ssdsim
