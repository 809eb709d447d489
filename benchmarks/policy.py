"""What a policy in Python costs `simulate`."""

from pathlib import Path

from .figure import Figure
from .timing import run_command

_PAIR = """
duration_s: 120
nodes: [{id: 1, position_m: [0, 0]}, {id: 2, position_m: [30, 0]}]
flows: [{from: 1, to: 2, load: saturated}]
primary_users: [{model: markov, busy: 0.3}]
"""
# It solves each problem again, as a real policy would have to.
_ALLOCATE = "from gnuradio.mcdmac import allocate\n"
_ALL_RULES = _ALLOCATE + "sense = backoff = lambda question: question['built_in']\n"
# Its gains change in every cycle, so the rule is asked as often as it can be.
_FADING = ["--set", "air.fading_coherence_s=0.01"]


def in_python(folder: Path) -> list[Figure]:
    (folder / "pair.yaml").write_text(_PAIR)

    def speeds(source: str, *options: str) -> tuple[float, float]:
        (folder / "policy.py").write_text(source)
        command = ["simulate", folder / "pair.yaml", *options]
        report, cost = run_command(*command, "--policy", folder / "policy.py")
        built_in, built_in_cost = run_command(*command)
        if report != built_in:
            raise RuntimeError("the built-in answers changed the report")
        return report["simulated_s"] / cost.cpu_s, cost.cpu_s / built_in_cost.cpu_s

    speed, ratio = speeds(_ALLOCATE)
    worst_speed, worst_ratio = speeds(_ALL_RULES, *_FADING)
    return [Figure("policy_speed", "simulate, a pair, allocate() in Python", speed, "x real time",
                   at_least=(20,)),
            Figure("policy_cost", "  CPU time over that without", ratio, "x"),
            Figure("all_rules_speed", "  all three rules, under fast fading", worst_speed,
                   "x real time", at_least=(20,)),
            Figure("all_rules_cost", "  CPU time over that without", worst_ratio, "x")]
