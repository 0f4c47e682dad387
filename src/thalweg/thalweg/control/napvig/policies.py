"""NAPVIG's six policies, and which follows which."""

from enum import Enum


class Policy(Enum):
    FULLY_EXPLOITATIVE = "one rollout, aimed at the goal"
    PARTLY_EXPLORATIVE = "a fan of rollouts, judged by landmarks and the goal"
    FULLY_EXPLORATIVE = "the same fan, judged by landmarks alone"
    LEGACY = "carry on with the last decision"
    FREE_SPACE = "straight to the goal"
    HALT = "stand still"


class PolicyResult(Enum):
    ACCEPT = "the policy has a command"
    FAIL = "it has none, and the next policy runs in the same cycle"
    FINALIZE = "the goal is near and in plain view"
    COMPLETE = "the goal is reached"


def next_policy(policy: Policy, result: PolicyResult, *, has_goal: bool) -> Policy:
    """Legacy fails when its decision has grown old, or its way is blocked."""
    first = Policy.FULLY_EXPLOITATIVE if has_goal else Policy.FULLY_EXPLORATIVE
    if result is PolicyResult.COMPLETE:
        return Policy.HALT
    if result is PolicyResult.FINALIZE:
        return Policy.FREE_SPACE
    if result is PolicyResult.ACCEPT:
        return {Policy.HALT: first, Policy.FREE_SPACE: Policy.FREE_SPACE}.get(policy, Policy.LEGACY)
    return {
        Policy.FULLY_EXPLOITATIVE: Policy.PARTLY_EXPLORATIVE,
        Policy.PARTLY_EXPLORATIVE: Policy.HALT,
        Policy.FULLY_EXPLORATIVE: Policy.HALT,
    }.get(policy, first)
