from thalweg_bench import Options, patrol


def test_each_span_gets_a_row_with_its_own_distance():
    (rows,) = patrol.run(Options(count=2), span=6.0).values()
    assert [(row["failed"], row["contacts so far"]) for row in rows] == [(0, 0), (0, 0)]
    assert all(1 <= row["metres"] <= 4 and row["memory (MB)"] > 50 for row in rows)
