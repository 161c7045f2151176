"""Pictures and tables."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

import suploc

DRAW = "draw specs/transfer_line.slm"


def rows(html):
    return [[cell.text or "" for cell in row] for row in ElementTree.fromstring(html).iter("tr")]


def test_a_result_draws_what_the_command_draws(line, command):
    result = line.localize()
    assert result.controllers[0]._repr_svg_() == command(f"{DRAW} --controller M1").stdout
    assert result.communication()._repr_svg_() == command(f"{DRAW} --communication").stdout
    assert line.draw(delays=True).render() == command(f"{DRAW} --communication --delays").stdout
    factored = line.localize(factored=True).controllers[0]
    assert factored._repr_svg_() == command(f"{DRAW} --controller M1 --factored").stdout
    assert line.reduce().reduced._repr_svg_() == command(f"{DRAW} --reduced").stdout
    assert line.synthesize()._repr_svg_() == command(DRAW).stdout


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--component B1 --witness 2,8", dict(component="B1", witness=[2, 8])),
        ("--around 3 --radius 1 --highlight 3,5", dict(around=3, radius=1, highlight=[3, 5])),
        ("--cover PaperM1", dict(cover="PaperM1")),
        ("--controller TU --fast --all-loops", dict(controller="TU", fast=True, all_loops=True)),
    ],
)
def test_keywords_mirror_the_flags_of_draw(flags, keywords, line, command):
    line.draw(**keywords).save("picture.dot")
    drawn = Path("picture.dot").read_text(encoding="utf-8")
    assert drawn == command(f"{DRAW} {flags} --to dot").stdout


def test_the_cells_of_a_verdict_are_drawn(line):
    (ruling,) = line.claims("theorem1", cover="PaperM1").rulings
    assert line.draw(cells=ruling.cover).render() == line.draw(cover="PaperM1").render()


def test_a_large_supervisor_is_not_listed_to_be_shown(switches):
    supervisor = switches.synthesize(engine="symbolic")
    assert supervisor._repr_svg_() is None and "1.3e30 states" in repr(supervisor)
    assert supervisor.states == 2**100


def test_results_are_tables(line):
    table = rows(line.localize()._repr_html_())
    assert table[1] == ["M1", "4 minimal", "1 minimal", "1", "6 from TU"]
    assert ["theorem1", "M1", "refuted", "holds"] in rows(line.claims("theorem1")._repr_html_())
    assert ["12", "1"] in rows(line.control_data("M1")._repr_html_())
    assert rows(line.ecc_pairs("M1")._repr_html_())[0][0] == "pair"


def test_details_come_on_request(line, command):
    result = line.localize()
    for flags, text in [
        ("--details", result.to_text(details=True)),
        ("--agent M2", result.to_text(agent="M2")),
        ("--agent M1,TU", result.to_text(agent=["M1", "TU"])),
    ]:
        assert text == command(f"localize specs/transfer_line.slm {flags}").stdout
        assert "ECC pair" in text and "ECC pair" not in result.to_text()
    assert "LOC_M1" in line.verify(result.certificate()).to_text(agent="M1")
    with pytest.raises(suploc.InputError, match="there is no agent"):
        result.to_text(agent="M9")


def test_a_long_table_is_cut_and_says_so():
    data = suploc.load("specs/line.slm", set={"N": 5}).control_data()
    assert len(rows(data._repr_html_())) == 201
    assert f"{len(data.disabled) - 200} more rows" in data._repr_html_()


def test_names_stay_text():
    name = "<b>&amp;</b>"
    model = suploc.build(
        suploc.plant(name, [(0, name, 0)], initial=0, marked="*", controllable=name),
        suploc.plant("Q", [(0, "q", 0)], initial=0, marked="*", controllable="q"),
        suploc.spec("S", [(0, name, 1), (1, "q", 0)], initial=0, marked="*"),
    )
    result = model.localize()
    pages = [result, model.claims(), model.control_data(), model.observe(events=name)]
    pictures = [result.controllers[0], result.communication(), model.draw(name)]
    for markup in [page._repr_html_() for page in pages] + [each._repr_svg_() for each in pictures]:
        tree = ElementTree.fromstring(markup)
        assert name in "".join(tree.itertext())
        assert not any(element.tag.split("}")[-1] == "b" for element in tree.iter())
