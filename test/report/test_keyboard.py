"""The whole page by keyboard alone. Nothing here clicks, or sets the focus."""

import numpy as np
import pytest
from support.pages import saved
from support.reports import two_walkers

from trwbp_tracker.counting.places import read_places

FOCUSED = "(({ id, name, textContent }) => id || name || textContent)(document.activeElement)"


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def tab_to(page, wanted, key="Tab"):
    """Gives the stops on the way."""
    stops = []
    while wanted not in stops:
        assert len(stops) < 40, stops
        press(page, key)
        stops.append(page.evaluate(FOCUSED))
    return stops


def test_tab_passes_through_the_table_in_one_stop_and_its_keys_select_and_sort(open_report):
    page = open_report(two_walkers())
    stops = tab_to(page, "Length (m)")
    assert {"to-overview", "fit", "save-picture", "view", "play", "scrub", "To (s)"} < set(stops)
    press(page, "Tab", "ArrowDown", "Enter")
    assert "Following #2" in page.inner_text("#hint") and page.inner_text("#clock") == "2.00 s"
    press(page, "ArrowRight", "ArrowRight", "ArrowLeft")
    assert page.inner_text("#clock") == "2.10 s"
    press(page, "Shift+Tab")
    assert not page.evaluate("rows.contains(document.activeElement)")
    press(page, "Escape")
    assert page.locator(".selected").count() == 0 and not page.is_visible("#hint")

    tab_to(page, "To (s)", "Shift+Tab")
    for order, ends in (("ascending", ["6.0", "9.9"]), ("descending", ["9.9", "6.0"])):
        press(page, "Enter")
        assert page.locator("#rows td:nth-child(4)").all_inner_texts() == ends
        assert page.locator("[aria-sort]").all_inner_texts() == ["To (s)"]
        assert page.get_attribute("[aria-sort]", "aria-sort") == order


def test_keys_pan_zoom_fit_and_play_and_leave_the_browsers_own_alone(open_report):
    page = open_report(two_walkers())
    x, y, scale = start = page.evaluate("[state.x, state.y, state.scale]")
    press(page, "Shift+ArrowRight", "Shift+ArrowUp", "+", "+", "-")
    moved = page.evaluate("[state.x, state.y, state.scale]")
    assert moved == pytest.approx([x + 60 / scale, y + 60 / scale, 1.5 * scale])
    press(page, "f")
    assert page.evaluate("[state.x, state.y, state.scale]") == start

    page.evaluate("addEventListener('keydown', (event) => (window.taken = event.defaultPrevented))")
    for keys in ("Alt+ArrowRight", "Control+f", "Meta+ArrowRight"):
        press(page, keys)
        assert page.evaluate("taken") is False and page.inner_text("#clock") == "0.00 s"
    press(page, "Space")
    page.locator("#clock", has_text="0.00 s").wait_for(state="detached")
    press(page, "Space")
    assert page.inner_text("#play") == "Play"


def test_a_line_and_a_zone_are_drawn_named_and_saved(open_report, tmp_path):
    page = open_report(two_walkers())
    tab_to(page, "to-overview")
    press(page, "Enter")
    tab_to(page, "draw-line")
    press(page, "Enter", *["Shift+ArrowDown"] * 2, "Enter", *["Shift+ArrowUp"] * 4, "Enter")
    page.keyboard.type("front + c")
    tab_to(page, "left_to_right")
    page.keyboard.type("in")
    press(page, "Enter")
    assert page.locator(".counts td").all_inner_texts()[:4] == ["person", "in", "2", "1.00"]

    tab_to(page, "draw-zone", "Shift+Tab")
    press(page, "Enter", "Enter", "Escape")
    assert page.locator("fieldset").count() == 1
    tab_to(page, "draw-zone")
    press(page, "Enter", "Enter", "Shift+ArrowLeft", "Enter", "Backspace")
    press(page, *["Shift+ArrowDown"] * 4, "ArrowDown", "Enter", "Enter")
    tab_to(page, "save-places", "Shift+Tab")
    line, zone = read_places(saved(page))
    assert (line.name, line.directions) == ("front + c", ("in", "right_to_left"))
    scale = page.evaluate("state.scale")
    assert np.diff(line.points) == pytest.approx([240j / scale], abs=0.02)
    sides = np.ptp(zone.points.real), np.ptp(zone.points.imag)
    assert sides == pytest.approx((60 / scale, 250 / scale), abs=0.02)
    assert page.locator(".counts").last.locator("td").all_inner_texts()[:2] == ["person", "2"]
