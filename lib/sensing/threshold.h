#pragma once

namespace gr::mcdmac::sensing {

// How far above the floor a window of noise reaches with the chance of a false alarm.
class Threshold
{
public:
    // A window holds that many independent samples.
    Threshold(double samples, double false_alarm, double margin_db);

    // The standard deviation of the logarithm of a window's power, in steady Gaussian noise.
    double least_spread() const { return d_least_spread; }
    // As a ratio, for noise with this spread.
    double over_floor(double spread) const;

private:
    double d_least_spread;
    double d_gaussian;
    double d_deviations;
};

} // namespace gr::mcdmac::sensing
