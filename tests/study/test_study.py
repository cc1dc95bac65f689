import csv
import os
import shutil

import numpy as np
import pytest
from scipy import stats

import gpuvar
from gpuvar._generate import Recipe, recipes
from gpuvar._study.anova import two_way
from tests import oracle
from tests.support import ROOT, run


def points(recipe):
    return np.array([row.split(",")[1:] for row in recipe.csv().split()[1:]], int).reshape(-1, 2, 3)


def passes_the_rules(times):
    def cdf(time):
        low, pmf = oracle.triangular(*time)
        return np.pad(pmf, (low, 200 - low - len(pmf))).cumsum()

    dominated = sum((cdf(second) >= cdf(first) - 1e-12).all() for first, second in times)
    return 2 * dominated <= len(times) and (times[:, 1].sum(0) > times[:, 0].sum(0))[[0, 2]].all()


def test_the_grid_has_2430_instances_with_their_own_names():
    assert len({recipe.name for recipe in recipes("grid")}) == 2430


def test_grid_instances_follow_section_5_1():
    for recipe in recipes("grid", jobs=[10, 30], count=1, risks=[0.05]):
        times, beta = points(recipe), np.array(recipe.beta)
        low, high = times[:, :, 0], times[:, :, 2]
        assert ((10 * beta <= low) & (low <= (10 + 40 * recipe.alpha1) * beta + 1e-9)).all()
        assert (np.diff(times) >= 0).all()
        assert (high <= low * (1 + recipe.alpha2) + 1e-9).all()
        assert passes_the_rules(times)
    assert not passes_the_rules(points(Recipe("grid", 30, 0, 0, filtered=False, beta=(1.2, 1.0), alpha1=0.2)))


def test_factors_that_no_draw_passes_are_refused():
    with pytest.raises(gpuvar.InputError, match="--no-filter"):
        Recipe("grid", 30, 0, 0, beta=(5.0, 1.0), alpha1=0.0).csv()


@pytest.mark.parametrize("kind", ["grid", "blades", "matched", "rework"])
def test_generate_is_seeded_and_never_replaces_other_files(tmp_path, kind):
    def generate(folder, seed):
        done = run("generate", kind, "--out", tmp_path / folder, "--jobs", 6, "--count", 1, "--seed", seed)
        return done.returncode, [gpuvar.read(path) for path in sorted((tmp_path / folder).iterdir())]

    first = generate("a", 1)
    assert first == generate("b", 1) != generate("c", 2)
    assert (first[0], len(first[1][0].jobs)) == (0, 6)
    assert generate("a", 2) == (2, first[1])


def test_blade_operations_take_about_six_days():
    assert np.mean([points(recipe).mean() for recipe in recipes("blades")]) == pytest.approx(6, abs=0.3)


def test_the_anova_agrees_with_nested_regressions():
    values = np.random.default_rng(0).normal(size=(3, 2, 5)) + np.arange(3)[:, None, None]
    first, second = (np.eye(3)[index.ravel()] for index in np.indices(values.shape)[:2])
    cells = (first[:, :, None] * second[:, None]).reshape(30, -1)

    def unexplained(*columns):
        design = np.hstack(columns)
        return ((values.ravel() - design @ np.linalg.lstsq(design, values.ravel())[0]) ** 2).sum()

    both, error = unexplained(first, second), unexplained(cells)
    gains = [(unexplained(second) - both, 2), (unexplained(first) - both, 1), (both - error, 2)]
    ratios = [(gain / degrees / (error / 24), degrees) for gain, degrees in gains]
    assert np.array(two_way(values)) == pytest.approx(
        np.array([(f, stats.f.sf(f, degrees, 24)) for f, degrees in ratios])
    )


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    done = run("study", "--quick", "--out", folder)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.mark.native
def test_the_quick_study_writes_consistent_results_tables_and_figures(study):
    with open(study / "results.csv") as file:
        rows = list(csv.DictReader(file))
    assert {row["family"] for row in rows} == {"grid", "blades", "unfiltered", "matched", "rework"}
    for row in rows:
        value = {key: float(text) for key, text in row.items() if text.isdigit()}
        assert value["path_bound_lower_bound"] <= value["exact_value"]
        assert value["exact_lower_bound"] <= min(value["path_bound_var"], value["regret_var"], value["johnson_var"])
        assert value["eq7"] <= value["path_bound_var"] == value["path_bound_value"] <= value["eq8"]
    page = (study / "study.md").read_text()
    assert all(words in page for words in ("Table 2", "Eq. 15", "another machine", "synthetic", "Figure 7"))
    assert (len(list(study.glob("figures/*.png"))), len(list(study.glob("tables/*.csv")))) == (7, 10)


@pytest.mark.native
@pytest.mark.parametrize("name", ["tour", "five-stages", "history", "study"])
def test_the_notebooks_run(name, request, tmp_path):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "notebooks").mkdir()
    if name == "study":
        os.symlink(request.getfixturevalue("study"), tmp_path / "study")
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)
    environment = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
    nbclient.NotebookClient(notebook, timeout=300).execute(cwd=str(tmp_path / "notebooks"), env=environment)
    assert any("image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ()))
