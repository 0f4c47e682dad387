from contextlib import closing

from thalweg_sim.recording.run_log import Recording
from thalweg_sim.scenarios.trial import prepare_trial

BOX = "<geometry><box><size>0.2 0.2 0.2</size></box></geometry>"


def test_a_table_that_is_only_drawn_does_not_end_a_run_among_loose_things(world_file, scenario_of):
    drawn = f"<model name='table_lamp'><pose>2 2 1 0 0 0</pose><link><visual>{BOX}</visual></link></model>"
    loose = f"<model name='box'><pose>2 -2 0.1 0 0 0</pose><link><collision>{BOX}</collision></link></model>"
    world = world_file((3, 0, 0.1, 6), more=drawn + loose)
    recording = Recording()
    with closing(prepare_trial(scenario_of(f"world: {world.name}\ngoal: [1, 0]"), 0).simulator()) as simulator:
        recording.add_truth(simulator)
    assert (recording.times, recording.objects) == ([0.0], None)
