"""The front page's explorer, worked as a reader would work it, against the library."""

import json

import numpy as np
import pytest
import sympy as sp
from playwright.sync_api import expect

import launchplan as lp
from launchplan.symbolic.symbols import t

FRONT = "book/index.html"
LAWS = {
    "Robots: lucky or lost": None,
    "No memory": "exp-mild",
    "Heavy tail": "alg-mild",
    "Heavy tail, quick start": "alg-sharp",
    "Heavy tail, slow start": "alg-flat",
}


def law_of(label):
    if LAWS[label]:
        return lp.Law.named(LAWS[label], rate=1 / 60)
    return lp.Law.from_sympy((4 * sp.exp(-t / 20) + sp.exp(-t / 775)) / 5, t)


def launches(page):
    return [float(knob.input_value()) for knob in page.locator(".agent input").all()]


def parts(page):
    """Waiting, upkeep and launches, for the reader's plan and then for the best."""
    return json.loads(page.locator(".costs").get_attribute("data-parts"))


def set_plan(page, times):
    while len(launches(page)) > 1:
        page.get_by_label("Remove agent 2").click()
    for number, time in enumerate(times[1:], start=2):
        page.get_by_text("Add a launch").click()
        page.get_by_label(f"Launch time of agent {number}").fill(str(time))


def test_each_part_of_the_cost_is_the_librarys(visit):
    page = visit(FRONT)
    assert page.locator("[name=law] option").all_text_contents() == list(LAWS)
    for times in ([0], [0, 0, 0], [0, 1], [0, 70, 12, 12, 71, 3]):
        set_plan(page, times)
        for label in LAWS:
            page.select_option("[name=law]", label)
            for launch, sustain in [(2, 1), (80, 0.1)]:
                page.select_option("[name=launch]", str(launch))
                page.select_option("[name=sustain]", str(sustain))
                plan = sorted(launches(page))
                prices = [lp.Costs(0), lp.Costs(0, sustain), lp.Costs(launch, sustain)]
                totals = [lp.mean_cost(law_of(label), costs, plan) for costs in prices]
                assert np.cumsum(parts(page)[0]) == pytest.approx(totals, rel=1e-3)


@pytest.mark.parametrize("label", LAWS)
def test_the_best_plan_is_revealed_with_the_readers_excess(visit, label):
    page = visit(FRONT)
    page.select_option("[name=law]", label)
    page.select_option("[name=launch]", "8")
    page.get_by_text("Show the best plan").click()
    law, costs = law_of(label), lp.Costs(8, 0.1)
    best = lp.optimize(law, costs, max_agents=6).cost
    assert sum(parts(page)[1]) == pytest.approx(best, rel=1e-3)
    excess = lp.mean_cost(law, costs, launches(page)) / best - 1
    expect(page.locator(".verdict")).to_contain_text(f"Yours costs {excess:.1%} more")


def test_the_target_can_be_met_and_holds_only_at_the_opening_prices(visit):
    page = visit(FRONT)
    expect(page.locator(".target")).to_have_text("target 60")
    expect(page.locator(".costs")).not_to_contain_text("✓")
    set_plan(page, [0, 20, 60])
    expect(page.locator(".costs")).to_contain_text("✓")
    page.select_option("[name=launch]", "2")
    expect(page.locator(".target")).to_have_count(0)
    expect(page.locator(".costs")).not_to_contain_text("✓")


def test_each_searcher_is_described(visit):
    page = visit(FRONT)
    expect(page.locator(".about")).to_contain_text("lucky (80%) or lost (20%)")
    notes = set()
    for label in LAWS:
        page.select_option("[name=law]", label)
        notes.add(page.locator(".about").inner_text())
    assert len(notes - {""}) == len(LAWS)


def test_mouse_adds_drags_and_removes(visit):
    page = visit(FRONT)
    curves = page.locator(".curves").inner_html()
    page.locator(".curves").click(position={"x": 150, "y": 50})
    added = launches(page)[2]
    assert 0 < added < 60
    track = page.get_by_label("Launch time of agent 3")
    track.hover(position={"x": 150 - 34, "y": 14})
    box = track.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"], steps=4)
    assert launches(page)[2] > added + 30
    assert page.locator(".curves").inner_html() != curves  # before the button is let go
    page.mouse.up()
    page.get_by_label("Remove agent 3").click()
    assert page.locator(".curves").inner_html() == curves


def test_keyboard_adds_moves_and_removes(visit):
    page = visit(FRONT)
    page.get_by_text("Add a launch").press("Enter")
    added, cost = launches(page)[2], parts(page)
    # Without this mark on the control itself, JupyterLab would take the keys.
    assert page.locator(":focus").get_attribute("data-lm-suppress-shortcuts") is not None
    page.keyboard.press("ArrowLeft")
    assert launches(page)[2] < added and parts(page) != cost
    page.keyboard.press("Delete")
    assert launches(page) == [0, 120]


def test_a_finger_drags_a_launch(visit):
    page = visit(FRONT, "phone", has_touch=True)
    track = page.get_by_label("Launch time of agent 2")
    track.scroll_into_view_if_needed()
    box, screen = track.bounding_box(), page.context.new_cdp_session(page)
    for kind, share in [("touchStart", 0.6), ("touchMove", 0.4), ("touchMove", 0.2)]:
        finger = {"x": box["x"] + share * box["width"], "y": box["y"] + box["height"] / 2}
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(track).not_to_have_value("120")
    page.get_by_text("Add a launch").tap()
    assert len(launches(page)) == 3


def test_a_still_picture_stands_in_where_scripts_do_not_run(visit):
    expect(visit(FRONT).locator(".lb-explorer .still")).to_be_hidden()
    expect(visit(FRONT, java_script_enabled=False).locator(".still svg")).to_be_visible()
