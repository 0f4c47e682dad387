import pytest

from thalweg.control.napvig.policies import Policy, PolicyResult, next_policy


@pytest.mark.parametrize(
    ("policy", "result", "has_goal", "following"),
    [
        ("HALT", "ACCEPT", True, "FULLY_EXPLOITATIVE"),
        ("HALT", "ACCEPT", False, "FULLY_EXPLORATIVE"),
        ("FULLY_EXPLOITATIVE", "ACCEPT", True, "LEGACY"),
        ("FULLY_EXPLOITATIVE", "FAIL", True, "PARTLY_EXPLORATIVE"),
        ("FULLY_EXPLOITATIVE", "FINALIZE", True, "FREE_SPACE"),
        ("PARTLY_EXPLORATIVE", "ACCEPT", True, "LEGACY"),
        ("PARTLY_EXPLORATIVE", "FAIL", True, "HALT"),
        ("FULLY_EXPLORATIVE", "ACCEPT", False, "LEGACY"),
        ("FULLY_EXPLORATIVE", "FAIL", False, "HALT"),
        ("LEGACY", "ACCEPT", True, "LEGACY"),
        ("LEGACY", "FAIL", True, "FULLY_EXPLOITATIVE"),
        ("LEGACY", "FAIL", False, "FULLY_EXPLORATIVE"),
        ("FREE_SPACE", "ACCEPT", True, "FREE_SPACE"),
        ("FREE_SPACE", "FAIL", True, "FULLY_EXPLOITATIVE"),
        ("FREE_SPACE", "COMPLETE", True, "HALT"),
    ],
)
def test_transitions(policy, result, has_goal, following):
    assert next_policy(Policy[policy], PolicyResult[result], has_goal=has_goal) is Policy[following]
