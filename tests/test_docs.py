"""The manual: its examples run and print what it shows, its links lead somewhere, and `help` is complete."""

import doctest
import inspect
import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import mo_stats
from mo_stats import LifeData, datasets, mo_flexweibull
from tests.table import REFERENCE

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TEXT = {page: page.read_text(encoding="utf-8") for page in PAGES}


def session(page):
    """The page's examples as one doctest. On a page, output has plain blank lines."""
    blocks = re.findall(r"```pycon\n(.*?)```", TEXT[page], re.DOTALL)
    return "\n".join(block.replace("\n\n", "\n<BLANKLINE>\n") for block in blocks)


@pytest.mark.filterwarnings("ignore::mo_stats.FitWarning")
@pytest.mark.parametrize("page", [*filter(session, PAGES)], ids=lambda page: page.name)
def test_examples(page):
    test = doctest.DocTestParser().get_doctest(session(page), {"__name__": page.stem}, page.name, str(page), 0)
    outcome = doctest.DocTestRunner(verbose=False).run(test)
    plt.close("all")
    assert outcome.failed == 0 < outcome.attempted


def anchors(text):
    headings = re.findall(r"^#+ (.*)", text.lower(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings}


def test_links():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([\w./]+)#?([\w-]*)\)", TEXT[page]):
            path = (page.parent / target).resolve()
            assert path.exists(), (page.name, target)
            assert not anchor or anchor in anchors(TEXT[path]), (page.name, anchor)


def test_the_first_command_prints_the_three_reference_fits(capsys):
    runpy.run_path(str(ROOT / "docs/pumps.py"), run_name="__main__")
    rows = [row for row in REFERENCE["fits"] if row["model"] == "mo_flexweibull" and row["data"].startswith("pumps")]
    assert re.findall(r" AIC (\S+)", capsys.readouterr().out) == [f"{6 - 2 * row['loglik']:.3f}" for row in rows]


@pytest.mark.parametrize("name", mo_stats.__all__)
def test_public_names_are_in_the_manual_and_have_an_example(name):
    assert re.search(rf"`(mo_stats\.)?{name.removesuffix('_gen')}\b", "".join(TEXT.values()))
    assert ">>>" in getattr(mo_stats, name).__doc__
    assert "%(" not in getattr(mo_stats, name).__doc__


FUNCTIONS = [
    *(value for value in map(vars(mo_stats).get, mo_stats.__all__) if inspect.isfunction(value)),
    *(getattr(datasets, name) for name in datasets.__all__),
    *(method for name, method in inspect.getmembers(LifeData, inspect.ismethod) if name[0] != "_"),
    *(
        getattr(mo_flexweibull, name)
        for name in (
            *("fit", "hazard", "cumhazard", "mrl", "mode", "mgf", "pwm", "partial_moment", "lorenz"),
            *("renyi_entropy", "song", "order_statistic", "from_lam_beta"),
        )
    ),
]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_help_describes_every_argument(function):
    parameters, returns, _ = inspect.getdoc(function).partition("\nReturns\n")
    described = " ".join(line.split(" : ")[0] for line in parameters.partition("Parameters\n")[2].splitlines())
    assert returns
    for name in inspect.signature(function).parameters:
        assert re.search(rf"\b{name}\b", described) or name == "kwds"
