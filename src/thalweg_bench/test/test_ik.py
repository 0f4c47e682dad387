from thalweg_bench import Options, ik


def check(rows):
    for row in rows:
        assert row["solved"] == "20/20"
        assert row["largest gap to MuJoCo"] < 1e-9


def test_the_bundled_arm_agrees_with_mujoco():
    check(ik.run(Options(count=20))["Full poses, no seed"])


def test_public_arms_are_solved_and_agree_with_mujoco(shared_data):
    results = ik.run(Options(shared_data / "arms", count=20))
    check(rows := results["Full poses, no seed"])
    assert results["All branches"][0]["solutions"] > 6 * 20
    assert {row["arm"] for row in rows if row["method"] == "closed form"} == {row["arm"] for row in rows} - {"panda"}
