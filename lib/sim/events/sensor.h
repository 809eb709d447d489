#pragma once

#include "mac/reports.h"
#include "sim/events/detector_model.h"
#include "sim/events/spectrum.h"

namespace gr::mcdmac::sim {

// What a node's energy detector says of the spectrum.
class Sensor
{
public:
    struct Node {
        std::size_t index;
        Random& errors;
        Random& policy_noise; // apart, so that a policy changes no other draw
    };

    // All three must outlive it.
    Sensor(const Scenario& scenario, const mac::Params& params, Spectrum& spectrum);

    // A window that has just ended, without its time and noise. It holds until the next call.
    mac::SensingWindow& sense(const Node& node, Interval time);

private:
    void judge(const Node& node, Interval time);
    double sensed_snr_at(const Node& node);
    double measure(const Node& node, std::vector<float>* powers);
    float control_level(const Node& node);
    void sense_control(const Node& node, Interval time);

    const AirSpec& d_air;
    const mac::Params& d_params;
    Spectrum& d_spectrum;
    int d_control_channels;                      // that are sensed
    std::optional<DetectorModel> d_detector;     // with cycles
    std::optional<DetectorModel> d_period_meter; // with bursts, for a policy
    double d_faintest_user = 0;                  // with bursts
    mac::SensingWindow d_window;
};

} // namespace gr::mcdmac::sim
