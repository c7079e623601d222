"""The reference page, and the parameters that have no effect."""

import logging

import pytest

from trwbp_tracker import Config, InputError
from trwbp_tracker.parameters import reference
from trwbp_tracker.parameters.config import declarations

RETIRED = {name: rule for name, rule in declarations().items() if not rule.has_effect}


def test_parameters_without_effect_are_listed_apart_from_the_tables():
    tables, _, short_list = reference.page().partition("## Parameters without effect")
    assert "motion.drift" in RETIRED
    for name in declarations():
        assert (f"\n| `{name}`" in tables) == (name not in RETIRED)
        assert (f"\n- `{name}`" in short_list) == (name in RETIRED)


@pytest.mark.parametrize("name", RETIRED)
def test_setting_one_warns_once_and_names_a_successor_that_has_an_effect(name, caplog):
    rule = RETIRED[name]
    with caplog.at_level(logging.WARNING):
        Config().updated({name: rule.default})
    [message] = caplog.messages
    assert message.startswith(f"{name} no longer has an effect")
    if rule.successor:
        assert message.endswith(rule.successor) and declarations()[rule.successor].has_effect


def test_its_value_is_still_checked():
    with pytest.raises(InputError, match="outside the allowed range"):
        Config().updated({"motion.drift": 2})
