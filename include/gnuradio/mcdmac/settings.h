#pragma once

#include <gnuradio/mcdmac/api.h>
#include <gnuradio/mcdmac/policy.h>

#include <memory>
#include <string>
#include <vector>

namespace gr::mcdmac {

struct Scenario;

/*!
 * \brief The band and the MAC settings that all blocks of a network share: a checked scenario.
 *
 * Immutable and cheap to copy. The scenario needs no nodes. Each override is `dotted.key=value`,
 * for example `band.center_hz=2.45e9`.
 *
 * The factories throw std::invalid_argument, with the line, the key and what is allowed.
 */
class MCDMAC_API settings
{
public:
    //! The defaults of the `usrp` profile.
    settings();

    static settings from_file(const std::string& path,
                              const std::vector<std::string>& overrides = {});
    //! Paths in the text are relative to the working directory.
    static settings from_text(const std::string& yaml,
                              const std::vector<std::string>& overrides = {});

    //! The same settings, under which each node follows the rules that it gets from the factory.
    settings with_policy(policy_factory factory) const;

    double sample_rate_hz() const;
    double center_hz() const;
    double channel_width_hz() const;
    double control_hz() const;
    std::vector<double> backup_control_hz() const;
    std::vector<double> data_channels_hz() const;

    //! In the scenario's order, which is that of the Medium's ports.
    std::vector<int> node_ids() const;

    //! 1, or 2 where the control channel has a radio of its own.
    int radios() const;
    //! What that second radio is set to.
    double control_radio_sample_rate_hz() const;
    double control_radio_center_hz() const;

private:
    friend struct settings_access;
    explicit settings(std::shared_ptr<const Scenario> scenario);

    std::shared_ptr<const Scenario> d_scenario;
};

} // namespace gr::mcdmac
