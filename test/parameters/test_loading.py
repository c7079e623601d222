"""Several presets and files, and the paper's names."""

import pytest
from support.surface import parsers

from trwbp_tracker import InputError, load_config
from trwbp_tracker.commands.options import config_of


@pytest.fixture
def site(tmp_path):
    (path := tmp_path / "site.yaml").write_text("projection: {max_range: 7}")
    return path


@pytest.mark.parametrize("spelling", ["indoor {}", "indoor,{}", "[indoor,{}]", "paper indoor,{}"])
def test_a_later_file_extends_an_earlier_preset(site, spelling):
    flags = [word for each in spelling.format(site).split() for word in ("--config", each)]
    projection = config_of(parsers()["track"].parse_args([*flags, "bag"])).projection
    assert (projection.max_range, projection.cell_size) == (7, 0.05)


def test_the_order_decides_and_a_comma_may_be_part_of_a_name(site):
    assert load_config([site, "indoor"]).projection.max_range == 15
    assert load_config(str(site.rename(site.with_name("a,b.yaml")))).projection.max_range == 7
    with pytest.raises(InputError, match="'outdoor' is neither"):
        load_config("indoor, outdoor")


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("p_D", "detection_probability"),
        ("filter.pd", "detection_probability"),
        ("rho_phi", "rho_phi"),
        ("birth.rho_phi", "rho_phi"),
        ("motion.lambda_c", "clutter_rate"),
    ],
)
def test_a_symbol_of_the_paper_is_pointed_to_its_parameter(name, meant):
    with pytest.raises(InputError, match=f"'filter.{meant}'"):
        load_config(overrides={name: 0.5})
