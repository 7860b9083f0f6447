"""What a finished frame has cost, from its steps and the degrees of the graph alone."""

from .schedules import latest

# These compute C~ only when they commit it.
UNRANKED = ("flooding", "layered", "lazy-layered")


def disturbed(f, step):
    """The checks that a step has to visit, once for each variable that disturbs them."""
    if f.decoder.schedule in UNRANKED:
        return []
    if f.decoder.schedule == "shuffled" or f.decoder.commit == "variable":
        return [e.m for e in step]
    return [other.m for e in step for other in f.to[e.n] if other != e]


def counters(f, sweeps):
    schedule, checks = f.decoder.schedule, len(f.checks)
    steps = f.steps[sweeps * checks :]
    visited = [m for step in steps for m in disturbed(f, step)]
    pre_updates = sum(len(f.of[m]) - 1 for m in visited)
    visits = {"flooding": checks * len(steps), "layered": len(steps), "lazy-layered": len(steps)}
    ci_updates = 0
    if schedule == "lmd-cirbp":
        ci_updates = len(f.variables) + sum(len(latest(f, step)) for step in steps)
    elif schedule.endswith("cirbp"):
        ci_updates = len(f.variables) + sum(map(len, steps)) + pre_updates
    return {
        "updates": len(f.trace),
        "visits": sweeps * checks + visits.get(schedule, checks + len(visited)),
        "pre_updates": pre_updates,
        "ci_updates": ci_updates,
        "fallbacks": f.fallbacks,
    }
