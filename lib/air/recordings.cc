#include "air/recordings.h"

#include "air/recorded_noise.h"
#include "air/recorded_user.h"
#include "input/quantity.h"
#include "input/text.h"
#include "scenario/scenario_limits.h"

#include <list>

namespace gr::mcdmac::air {
namespace {

// One recording, and what is to be made of it.
struct Job {
    Stretch stretch;
    std::optional<RecordedNoise> noise;
    std::vector<RecordedUser> users;

    double samples_held() const
    {
        double kept = noise ? noise->kept_samples() : 0;
        for (const RecordedUser& user : users)
            kept += user.kept_samples();
        return std::max(kept, static_cast<double>(stretch.samples()));
    }
};

// A list, since each job's parts refer to its stretch.
std::list<Job> plan_jobs(const Scenario& scenario, recording::Problems& problems)
{
    std::list<Job> jobs;
    const auto add = [&](const RecordingSpec& spec, const std::string& key) -> Job& {
        return jobs.emplace_back(Job{{spec, key, scenario.band, problems}, {}, {}});
    };
    for (std::size_t index = 0; index < scenario.primary_users.size(); ++index) {
        const PrimaryUserSpec& spec = scenario.primary_users[index];
        if (spec.model != PrimaryUserSpec::Model::recording)
            continue;
        Job& job = add(spec.file, "primary_users[" + std::to_string(index) + "].file");
        if (job.stretch.rate_hz() > 0)
            job.users = RecordedUser::copies(scenario, index, job.stretch);
    }
    if (scenario.air.noise_file) {
        Job& job = add(*scenario.air.noise_file, "air.noise_file");
        if (job.stretch.rate_hz() > 0)
            job.noise.emplace(scenario, job.stretch);
    }
    return jobs;
}

bool within_limit(const std::list<Job>& jobs)
{
    double held = 0;
    const Job* largest = &jobs.front();
    for (const Job& job : jobs) {
        held += job.samples_held();
        if (job.samples_held() > largest->samples_held())
            largest = &job;
    }
    if (held > max_recorded_samples)
        largest->stretch.complain(
            "is too long: the scenario's recordings come to " + std::to_string(std::llround(held)) +
            " samples, and the limit is " + std::to_string(max_recorded_samples) +
            "; choose a part, as in {path: NAME, stretch_s: [0, 0.5]}");
    return held <= max_recorded_samples;
}

// Even an unsound stretch is read, so that what is wrong with its samples is told too.
void run_job(const Job& job, Recordings& recordings)
{
    phy::Samples samples = job.stretch.read();
    for (const RecordedUser& user : job.users)
        if (job.stretch.sound())
            user.add_to(recordings, samples);
    if (job.noise && job.stretch.sound())
        recordings.noise = job.noise->prepare(std::move(samples));
}

} // namespace

Recordings load_recordings(const Scenario& scenario)
{
    recording::Problems problems;
    Recordings recordings;
    const std::list<Job> jobs = plan_jobs(scenario, problems);
    if (!jobs.empty() && within_limit(jobs))
        for (const Job& job : jobs) {
            try {
                run_job(job, recordings);
            } catch (const InputError& error) {
                job.stretch.complain(error.what());
            }
        }
    try {
        problems.refuse_if_any();
    } catch (const InputError& error) {
        input::refuse(scenario.source, 0, error.what());
    }
    return recordings;
}

std::string noise_warning(const Scenario& scenario)
{
    if (!scenario.air.noise_file)
        return "";
    recording::Problems ignored;
    const Stretch stretch(*scenario.air.noise_file, "", scenario.band, ignored);
    if (!stretch.sound() || stretch.rate_hz() == 0 || RecordedNoise(scenario, stretch).speed() == 1)
        return "";
    using input::in_hertz;
    return "air.noise_file: " + in_hertz(stretch.rate_hz()) +
           " does not cover the channels, so it is played at the band's " +
           in_hertz(scenario.band.sample_rate_hz) +
           ", faster and wider than it was recorded; to keep its time scale, use a band such as "
           "{sample_rate_hz: " +
           in_hertz(stretch.rate_hz()) + ", channel_width_hz: " + in_hertz(stretch.rate_hz() / 10) +
           "}";
}

} // namespace gr::mcdmac::air
