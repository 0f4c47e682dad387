"""The report, opened in headless Chromium."""

import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest
from lxml import html

from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial
from thalweg_web.report import write_report

HOSTILE = "</script><img src=x onerror=document.title='run'> & é"
QUIET = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
MOVE_SLIDER = "<script>slider.value = 25; slider.dispatchEvent(new Event('input'));</script></body>"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    name = HOSTILE.replace("&", "&amp;").replace("<", "&lt;")
    leaves = f'<NavigateToPose name="{name}" goal="1.3;2.9;3.14"/><DockRobot/>'
    (folder / "t.xml").write_text(f"<root><BehaviorTree><Sequence>{leaves}</Sequence></BehaviorTree></root>", "utf-8")
    (folder / "s.yaml").write_text(
        f'version: 1\ndescription: "{HOSTILE}"\nstart: {{pose: [2.5, 3, 3]}}\ntree: t.xml\n'
        "docks: package://thalweg_assets/params/docks/flat.yaml\nsuccess: {duration: {max: 2}}\n",
        "utf-8",
    )
    result = run_trial(prepare_trial(load_scenario(folder / "s.yaml"), 0), detailed=True)
    write_report(result, folder / "report.html")
    return result, folder / "report.html"


def rendered(path, fragment=""):
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome", "chromium-browser"))), None)
    if browser is None:
        pytest.skip("Chromium is not installed")
    options = [*QUIET.split(), "--disable-component-update", f"--user-data-dir={path.parent / 'profile'}"]
    options += ["--no-sandbox"] * (os.geteuid() == 0)
    page = subprocess.run([browser, *options, "--dump-dom", path.as_uri() + fragment], capture_output=True, timeout=120)
    return html.fromstring(page.stdout.decode())


def test_the_page_shows_the_run_and_its_cause_from_its_own_data(report):
    result, path = report
    seen_at = next(time for time, picture in result.recording.pictures.entries if picture.markers)
    page = rendered(path, f"#{seen_at + 0.01}")
    assert page.get_element_by_id("outcome").text.startswith("Failed: duration is")
    assert [row[0].text for row in page.find_class("missed")] == ["duration"]
    for layer in ("diagram", "plan first", "driven", "scan"):
        assert len(page.xpath(f'//*[@id="map"]//path[@class="{layer}"]/@d')[0]) > 50
    assert page.xpath('//*[@id="camera"]/path/@d')[0].count("L") == 3
    assert "marker 0 at" in page.get_element_by_id("camera-note").text
    assert len(page.find_class("curve")) == 2
    assert {address[:11] for address in page.xpath("//@href | //@src")} == {"data:image/"}


def test_the_slider_moves_the_robot_and_users_text_stays_text(report):
    result, path = report
    moved = path.with_name("moved.html")
    moved.write_text(path.read_text("utf-8").replace("</body>", MOVE_SLIDER), "utf-8")
    page = rendered(moved)
    x, y, _ = result.recording.poses[25]
    assert page.get_element_by_id("clock").text == "1.0 s"
    assert page.find_class("robot")[0].get("transform").startswith(f"translate({round(x, 3):g} {round(y, 3):g})")
    assert page.get_element_by_id("activity").text == HOSTILE
    assert HOSTILE in page.xpath("//header/p")[0].text
    assert page.xpath("//img") == []


def test_names_from_users_files_stay_text_with_no_browser_to_show_it(report, tmp_path):
    result, trial = report[0], report[0].trial
    scenario = replace(trial.scenario, name=HOSTILE, setup=replace(trial.scenario.setup, controller=HOSTILE))
    named = replace(trial, scenario=scenario, robot=replace(trial.robot, name=HOSTILE))
    write_report(replace(result, trial=named, reason=HOSTILE), tmp_path / "named.html")
    page = html.fromstring((tmp_path / "named.html").read_text("utf-8"))
    data, code = page.xpath("//script")
    assert page.xpath("//img") == []
    assert page.findtext("head/title").startswith(HOSTILE)
    assert page.find("body/header").text_content().count(HOSTILE) == 5
    assert HOSTILE in dict(json.loads(data.text)["events"]).values()
    assert not re.search(r"HTML\b|document\.write|eval\(", code.text), "the script may only set text and attributes"


def test_a_run_with_a_target_plots_it_in_the_image_and_the_joints_against_their_references(tmp_path):
    write_report(run_trial(prepare_trial(load_scenario("lock-open"), 0), detailed=True), tmp_path / "lock.html")
    charts = rendered(tmp_path / "lock.html").get_element_by_id("lock")
    assert [chart[0].text.split(":")[0] for chart in charts[2:]] == ["waist", "shoulder", "elbow", "wrist_angle"]
    assert charts[0].find_class("spots")[0].get("d").count("M") > 50
    assert all(chart.find_class("second")[0].get("d").count("L") > 50 for chart in charts[1:])


def test_zones_are_drawn_and_a_crowds_people_only_while_they_are_there(tmp_path):
    (tmp_path / "c.csv").write_text("t,id,x,y\n0.5,a,2,3\n1.5,a,3,3\n")
    (tmp_path / "z.yaml").write_text("version: 1\nzones: [{kind: keep_out, polygon: [[1, 1], [2, 1], [2, 2]]}]\n")
    task = "start: {pose: [7.6, 1.6, 0]}\ngoal: [8.6, 1.6]\ntime_limit: 2"
    (tmp_path / "s.yaml").write_text(f"version: 1\n{task}\ncrowd: {{tracks: c.csv}}\nzones: z.yaml\n")
    write_report(run_trial(prepare_trial(load_scenario(tmp_path / "s.yaml"), 0), detailed=True), tmp_path / "r.html")
    during, after = (rendered(tmp_path / "r.html", second).get_element_by_id("map") for second in ("#1", "#1.8"))
    assert during.find_class("keep_out")[0].get("d") == "M1 1L2 1L2 2Z"
    assert during.find_class("prop")[0].get("transform").startswith("translate(0.5 0)")
    assert after.find_class("prop")[0].get("visibility") == "hidden"
