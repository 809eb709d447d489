#pragma once

#include "scenario/scenario.h"

namespace gr::mcdmac {

struct LoadOptions {
    // Each is `dotted.key=value` with a YAML value: `mac.ack=packet`, `nodes.1.position_m=[9, 0]`.
    // List items count from 0, and `*` stands for all of them.
    std::vector<std::string> overrides;
    bool needs_nodes = true;
    bool needs_files = true; // the flows' files must be readable here
};

// A file that is read once, and can then be parsed with any options. Pipes will do.
class ScenarioFile
{
public:
    explicit ScenarioFile(std::string path);

    Scenario parse(const LoadOptions& options) const;
    const std::string& bytes() const { return d_bytes; }

private:
    std::string d_path;
    std::string d_folder;
    std::string d_bytes;
};

// All throw InputError, with the file, the line, the key and what is allowed.
Scenario load_scenario(const std::string& path, const LoadOptions& options = {});
// `source` names the text in messages, and paths in it are relative to `folder`.
Scenario parse_scenario(const std::string& text, const LoadOptions& options = {},
                        const std::string& source = "scenario", const std::string& folder = "");

// duration_s if stated, else 5 s. A run of files only has no limit unless one is stated.
std::optional<double> run_duration_s(const Scenario& scenario);

// Throws InputError for what only the event-level air can run.
void require_sample_level(const Scenario& scenario);
// Likewise for what needs samples: recordings.
void require_event_level(const Scenario& scenario);

} // namespace gr::mcdmac
