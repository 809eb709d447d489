#include "sim/events/far_field.h"

#include <algorithm>

namespace gr::mcdmac::sim {
namespace {

// An update visits every pair of nodes, so updates grow rare: in the end, each node has sent this
// many signals between two of them.
constexpr std::size_t signals_between_updates = 256;

} // namespace

void ChannelLoad::add(Interval time, double power)
{
    if (power <= 0 || time.end <= time.start)
        return;
    d_edges.push({time.start, power});
    d_edges.push({time.end, -power});
}

void ChannelLoad::advance(Nanos now, Nanos forgotten)
{
    for (; !d_edges.empty() && d_edges.top().time < now; d_edges.pop()) {
        const Edge& edge = d_edges.top();
        if (const Step last = d_steps.back(); edge.time > last.time)
            d_steps.push_back({edge.time, energy_until(edge.time), last.power});
        d_signals += edge.power > 0 ? 1 : -1;
        d_steps.back().power = d_signals > 0 ? d_steps.back().power + edge.power : 0;
    }
    if (const std::size_t half = d_steps.size() / 2; d_steps[half].time <= forgotten) {
        d_steps.erase(d_steps.begin(), d_steps.begin() + half);
        // Or a long run's sum would drown a frame's share in rounding.
        const double before = d_steps.front().energy;
        for (Step& step : d_steps)
            step.energy -= before;
    }
}

double ChannelLoad::energy_until(Nanos time) const
{
    const Step& step =
        time >= d_steps.back().time
            ? d_steps.back()
            : *std::prev(std::partition_point(d_steps.begin() + 1, d_steps.end(),
                                              [&](const Step& each) { return each.time <= time; }));
    return step.energy + step.power * static_cast<double>(time - step.time);
}

double ChannelLoad::mean(Interval time, Nanos forgotten)
{
    advance(time.end, forgotten);
    return std::max(0.0, energy_until(time.end) - energy_until(time.start)) /
           static_cast<double>(std::max<Nanos>(1, time.end - time.start));
}

FarCoupling::FarCoupling(const Links& links, int channel)
    : d_links(links), d_channel(channel), d_energy(links.nodes()), d_coupling(links.nodes()),
      d_period(links.nodes() / 16 + 1)
{
}

void FarCoupling::add(std::size_t from, double energy)
{
    d_energy[from] += energy;
    if (++d_signals < d_period)
        return;
    update();
    d_signals = 0;
    d_period = std::min(4 * d_period, signals_between_updates * d_links.nodes());
}

void FarCoupling::update()
{
    std::vector<std::size_t> senders;
    double energy = 0;
    for (std::size_t from = 0; from < d_energy.size(); ++from) {
        energy += d_energy[from];
        if (d_energy[from] > 0)
            senders.push_back(from);
    }
    for (std::size_t to = 0; to < d_coupling.size(); ++to) {
        double far_energy = 0;
        double arriving = 0;
        for (const std::size_t from : senders) {
            const double counted = d_energy[from] * !d_links.is_near(from, to, d_channel);
            far_energy += counted;
            arriving += counted * d_links.mean_snr(from, to);
        }
        if (far_energy > 0)
            d_coupling[to] = {arriving / far_energy, arriving / energy};
    }
    for (double& each : d_energy)
        each /= 2;
}

} // namespace gr::mcdmac::sim
