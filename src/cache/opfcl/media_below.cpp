#include "cache/opfcl/media_below.hpp"

#include "ssdsim/ftl/ftl.hpp"

namespace ssdsim::opfcl {

MediaBelow::MediaBelow(const Wiring& wiring, Device& device)
    : stable(device.promise().keeps == Promise::Keeps::acknowledged) {
    std::vector<DiskCosts> ends;
    for (std::vector<Device*> unseen{&device}; !unseen.empty();) {
        Device* next = unseen.back();
        unseen.pop_back();
        if (const auto* disk = dynamic_cast<const Disk*>(next)) {
            ends.push_back(disk->costs());
        } else if (const auto* ftl = dynamic_cast<const Ftl*>(next)) {
            ends.push_back({ftl->nand().costs().read, ftl->nand().costs().program});
            stable = false;
        } else {
            for (Device* below : next->backing()) unseen.push_back(below);
        }
    }
    if (ends.empty())
        wiring.fail(
            "over",
            "the cost model needs to know how long it takes; put an hdd or an FTL at the bottom of it");
    for (const DiskCosts& end : ends) {
        costs.read += end.read;
        costs.write += end.write;
    }
    costs.read /= std::ssize(ends);
    costs.write /= std::ssize(ends);
}

}  // namespace ssdsim::opfcl
