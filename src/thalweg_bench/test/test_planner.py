import pytest

from thalweg import save_map
from thalweg_bench import Options
from thalweg_bench.planner import offices, run


def test_the_benchmark_runs_on_a_folder_of_maps_and_paths_match_the_optimal_ones(tmp_path):
    pytest.importorskip("skimage", reason="the benchmark's peers are optional")
    pytest.importorskip("pyastar2d", reason="the benchmark's peers are optional")
    save_map(offices(300, 3), tmp_path / "ours.yaml")
    (tmp_path / "other.yaml").write_text("name: not a map")
    (queries,), (builds,) = run(Options(tmp_path, count=12, only=("ours",))).values()
    assert queries["found and safe"] == "12/12"
    assert queries["clearance m"] >= queries["skimage's m"]
    assert queries["length ratio"] <= 1.02
    assert builds["map"] == "ours"
