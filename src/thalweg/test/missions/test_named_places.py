from thalweg.geometry.pose import Pose
from thalweg.missions.navigator import Navigator
from thalweg.sensing.observation import Observation
from thalweg.skills.requests import RunMission
from thalweg.skills.skill import Finished, Outcome

PLACES = "version: 1\nplaces: {a: [1, 0, 0], b: [2, 0, 1]}\nroutes: {round: [b, a]}\n"


class Arriving(list):
    def start(self, request):
        self.append(request.pose)
        return Finished(Outcome())


def run(tree):
    mission = Navigator(goals := Arriving()).start(RunMission(tree))
    return next(filter(None, (mission.step(Observation(0.05 * step)) for step in range(20)))), goals


def test_a_tree_drives_to_the_places_of_the_file_beside_it(tree_file, tmp_path):
    (tmp_path / "places.yaml").write_text(PLACES)
    go = '<NavigateToPose goal="{goal}"/>'
    route = f'<GetRoute route="round" poses="{{all}}"/><ForEachPose poses="{{all}}" pose="{{goal}}">{go}</ForEachPose>'
    outcome, goals = run(tree_file(f'<Sequence><GetPlace place="a" pose="{{goal}}"/>{go}{route}</Sequence>'))
    assert outcome.succeeded
    assert goals == [Pose(1, 0, 0), Pose(2, 0, 1), Pose(1, 0, 0)]


def test_an_unknown_place_ends_the_tree_with_the_choices(tree_file, tmp_path):
    (tmp_path / "places.yaml").write_text(PLACES)
    assert "no place 'round'; choose from a, b" in run(tree_file('<GetPlace place="round"/>'))[0].reason
