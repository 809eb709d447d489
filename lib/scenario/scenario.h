#pragma once

#include "common/band.h"
#include "common/sensing_spec.h"
#include "mac/params.h"

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace gr::mcdmac {

enum class Profile { usrp, paper };
enum class Protocol { mcd, moar, ommac };

// The `mac` section. What is unset comes from the profile: see mac_params().
struct MacSpec {
    Protocol protocol = Protocol::mcd;
    std::optional<int> radios;
    std::optional<mac::Access> access;
    std::optional<double> cycle_s;
    double max_overlap = 0.05;
    bool sounding = false;
    std::optional<mac::AckMode> ack;
    std::optional<mac::SlotSync> slot_sync; // written `agreed` or `pps`
    std::optional<double> turnaround_s;
    std::optional<double> slot_s;
    std::optional<double> sensing_s;
    std::optional<double> max_transmission_s; // 0, written `paper`: equation 7
    std::optional<double> coherence_time_s;   // unset: the air's, if it fades
    std::optional<int> min_window;
    std::optional<int> max_window;
    std::optional<int> retry_limit;
    std::optional<int> queue_packets;
    std::optional<double> margin_db;
    std::optional<double> tolerated_interference; // P_min^inf as a multiple of the noise
    std::optional<bool> gain_correction;
    std::vector<double> known_loss_db; // empty, or one for each data channel
    std::vector<std::string> rates;    // empty: all
    std::optional<double> tx_image_db; // against the signal; unset: there is none
    double tx_lo_offset_hz = 0;        // from the band's centre
    int network_id = 1;
    double false_alarm = 0.01;    // of one sensing window
    std::optional<mac::Key> key;  // read from `key_file`
    mac::PolicyMaker make_policy; // never from the file, which runs no code
};

struct NodeSpec {
    mac::NodeId id = 0;
    std::array<double, 2> position_m{};
    double oscillator_ppm = 0;
    double clock_start_s = 0;
    double start_s = 0;                    // when it is switched on
    std::optional<double> restart_every_s; // event level only
    std::optional<double> dc_offset_db;    // above the noise in one channel
    double rx_gain_db = 0;                 // scales noise too
    double tx_gain_db = 0;                 // gain error, unknown to the node
    double iq_gain_db = 0;
    double iq_phase_deg = 0;
    double edge_droop_db = 0;         // at 40% of the sample rate from the centre
    double self_interference_db = 50; // its own P_max, above the noise in one channel
    double phase_noise_hz = 0;        // the linewidth of its oscillator
    double impulse_rate_hz = 0;
    double impulse_s = 2e-6;
    double impulse_db = 40;    // in the whole band, above the noise in one channel
    double gain_ripple_db = 0; // to either side
    double gain_ripple_hz = 100;
};

struct FlowSpec {
    enum class Kind { saturated, constant, file };

    mac::NodeId from = 0;
    mac::NodeId to = 0; // mac::broadcast_id, written `broadcast`
    Kind kind = Kind::saturated;
    double load_bps = 0;
    int packet_bytes = 1000;
    std::string file;                  // resolved against the scenario's folder
    std::string save_as;               // likewise; may be empty
    std::vector<mac::NodeId> relays{}; // in the order in which a packet passes them

    std::vector<mac::NodeId> path() const
    {
        std::vector<mac::NodeId> nodes{from};
        nodes.insert(nodes.end(), relays.begin(), relays.end());
        nodes.push_back(to);
        return nodes;
    }
};

struct RecordingSpec {
    std::string path;                       // resolved against the scenario's folder
    std::optional<Interval> stretch{};      // unset: all of it
    std::string format{};                   // of bare samples; empty: the name's ending
    std::optional<double> sample_rate_hz{}; // if the recording does not state it
};

struct PrimaryUserSpec {
    enum class Model { slotted, markov, schedule, recording };

    std::vector<int> channels;
    Model model = Model::slotted;
    double busy = 0.5;
    double snr_db = 10;         // at every node; with a position, at the nearest
    double mean_busy_s = 0.5;   // markov only
    std::vector<Interval> on{}; // schedule only; ascending and apart
    // Recording only:
    RecordingSpec file{};
    double offset_hz = 0;   // of the wanted signal from the recording's centre
    double squelch_db = 10; // how far below its bursts a pause must lie
    std::optional<std::array<double, 2>> position_m{};
};

struct AirSpec {
    std::vector<double> channel_loss_db; // one for each data channel
    double delay_spread_s = 0;
    double control_loss = 0;
    std::optional<double> fading_coherence_s; // set: Rayleigh fading
    std::optional<RecordingSpec> noise_file;  // sample level only
    // Event level only:
    double data_loss = 0;
    double interference = 0; // on every data channel, as a multiple of the noise
    double missed_detection = 0;
    double false_detection = 0;
    std::optional<bool> cutoff; // of distant signals; unset: by the network's size
};

struct Scenario {
    std::string source;              // the file's name, for messages
    std::vector<std::string> inputs; // this file and all that it reads: no output may replace one
    Profile profile = Profile::usrp;
    std::uint64_t seed = 1;
    std::optional<double> duration_s;
    Band band;
    bool center_stated = false;
    MacSpec mac;
    SensingSpec sensing;
    std::vector<NodeSpec> nodes;
    std::vector<FlowSpec> flows;
    std::vector<PrimaryUserSpec> primary_users;
    AirSpec air;
};

} // namespace gr::mcdmac
