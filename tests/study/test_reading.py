"""Study files as people write and save them."""

import json
from pathlib import Path

import pytest

from fracrd_core import StudyError
from fracrd_core.study.loading import load
from fracrd_core.study.schema.cluster_keys import seconds

GOOD = """\
name: café
parameters: {r: 0.001, K: 1000}
species:
  u: {diffusion: 1, reaction: r*u*(1 - u/K)}
domain:
  x: {range: [0, 10], points: 16}
boundary: neumann
initial_conditions:
  A: {u: 1 + x}
time:
  end: 2
  step: 0.1
sweep:
  alpha: [2, 1.5]
"""


def loaded(content, name="study.yaml", overrides=()):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return load(name, overrides)


def identities(study):
    return [study.run(i).id for i in range(study.sweep.size)]


def problems(content, **options):
    with pytest.raises(StudyError) as caught:
        loaded(content, **options)
    return caught.value.problems


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_the_encoding_and_line_ends_make_no_difference(encoding, line_end):
    study = loaded(GOOD.replace("\n", line_end).encode(encoding), "mes études/à moi.yaml")
    assert study.name == "café" and identities(study) == identities(loaded(GOOD))


def test_json_with_tabs_is_the_same_study():
    assert identities(loaded(json.dumps(loaded(GOOD).document, indent="\t"), "study.json")) == identities(loaded(GOOD))


@pytest.mark.parametrize(
    "changes",
    [
        {"0.001": "1e-3", "1000": "1.0e3"},
        {"neumann": "Neumann"},
        {"neumann": "no-flux"},
        {"neumann": "{x: [Zero Flux, no_flux]}"},
        {"  end": "  scheme: ETD–CN\n  end"},
        {"r*u*(1 - u": "r×u·(1 − u"},
        {"{r:": "{λ:", "r*u": "λ*u", "  alpha": "  α"},
        {"{r:": "{lambda:", "r*u": "lambda*u", "K": "I"},
        {
            "name: café": "x-axis: &grid {range: [0, 10], points: 4}",
            "{range: [0, 10], points: 16}": "{<<: *grid, points: 16}",
        },
        {"[2, 1.5]": "{start: 2, stop: 3/2, num: 2}"},
        {"  end": "\xa0\xa0end", "step: ": "step:\t"},
        {"diffusion: 1,": "diffusion: max(1, 0, 0),"},
        {"name: café": "cluster: {kind: slurm, walltime: 12:00:00}"},
    ],
    ids=str,
)
def test_other_spellings_are_the_same_study(changes):
    text = GOOD
    for old, new in changes.items():
        text = text.replace(old, new)
    assert identities(loaded(text)) == identities(loaded(GOOD))


def test_yaml_keeps_its_hands_off_names_and_times():
    text = GOOD.replace("  A: {u: 1 + x}", "  no: {u: 1}\n  007: {u: 2}\n  1.10: {u: 3}")
    study = loaded(text + "  initial_condition: [no, 007, 1.10]\ncluster: {kind: slurm, walltime: 12:00:00}")
    assert study.sweep.dimensions[1].labels == ("no", "007", "1.10")
    assert seconds(study.keys.cluster.walltime) == 43200


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("boundary", "boundry", 7, "did you mean 'boundary'"),
        ("diffusion", "difusion", 4, "did you mean 'diffusion'"),
        ("parameters", "paramters", 2, "did you mean 'parameters'"),
        ("diffusion: 1, ", "", 4, "diffusion: missing"),
        ("r*u*", "r*uu*", 4, "unknown name 'uu'"),
        ("r*u*", "2u*", 4, "2*u"),
        ("r*u*", "noise()*", 4, "initial conditions"),
        ("  step: 0.1", "  step: 0.1\n  step: 0.2", 13, "repeats the key on line 12"),
        ("[2, 1.5]", "[2, 1.5, 3/2]", 14, "repeated"),
        ("[2, 1.5]", "[2, 2.5]", 14, "outside (0, 2]"),
        ("[2, 1.5]", "[0]", 14, "outside (0, 2]"),
        ("[2, 1.5]", "[1,5, 1,8]", 14, "decimal comma"),
        ("[2, 1.5]", "[]", 14, "at least 1"),
        ("[2, 1.5]", "{start: 0, stop: 1, num: 3, scale: log}", 14, "log scale"),
        ("  alpha", "  alhpa", 14, "did you mean 'alpha'"),
        ("  alpha", "  points", 14, "would change the grid"),
        ("alpha: [2, 1.5]", "seed: [1, 2]", 14, "noise()"),
        ("alpha: [2, 1.5]", "initial_condition: [a]", 14, "did you mean 'A'"),
        ("r: 0.001, K: 1000", "r: K, K: 2*r", 2, "circular"),
        ("r: 0.001", "r: 0,001", 2, "0.001"),
        ("r: 0.001", "r: 1, t: 2", 2, "'t' already means"),
        ("r: 0.001", "r: 1, u: 2", 2, "already under 'species'"),
        ("step: 0.1", "step: 0,1", 12, "decimal comma"),
        ("step: 0.1", "step: -1", 12, "positive"),
        ("step: 0.1", "step: 1e-20", 12, "limit"),
        ("  step: 0.1\n", "", 10, "has no step"),
        ("step: 0.1", "step: 0.1\n  tolerance: 1e-6", 13, "keep one"),
        ("step: 0.1", "tolerance: 1e-6\n  scheme: etdab5", 12, "equal steps"),
        ("step: 0.1", "step: 0.1\n  scheme: rk4", 13, "did you mean 'etdrk4'"),
        ("step: 0.1", "step: 0.1\n  save: [1, 3]", 13, "past the end"),
        ("step: 0.1", "step: 0.1\n  save: {every: 1e-9}", 13, "limit"),
        ("  end", "\tend", 11, "tab"),
        ("end: 2", "end: alpha", 11, "would change the saved times"),
        ("diffusion: 1", "diffusion: -1", 4, "negative"),
        ("diffusion: 1", "diffusion: alpha - 1.8", 4, "at alpha=1.5"),
        ("diffusion: 1", "diffusion: 1 + x", 4, "one coefficient for the whole domain"),
        ("neumann", "{x: {dirichlet: 1}}", 7, "zero value or a zero flux"),
        ("neumann", "{x: [periodic, neumann]}", 7, "both ends"),
        ("neumann", "{y: neumann}", 7, "no axis 'y'"),
        ("[0, 10]", "[10, 0]", 6, "reversed"),
        ("[0, 10]", "[0]", 6, "at least 2"),
        ("points: 16", "points: 16.5", 6, "whole number"),
        ("points: 16", "points: 1e12", 5, "limit"),
        ("{u: 1 + x}", "{}", 9, "missing"),
        ("1 + x", "log(x - 5)", 9, "not finite at x=0.3125"),
        ("1 + x", "1/(alpha - 1.5)", 9, "alpha=1.5"),
        ("1 + x", "{file: gone.npy}", 9, "does not exist"),
        ("1 + x", "!!python/object/apply:os.getcwd x", 9, "not allowed"),
        ("name: café", "cluster: {kind: slurm, walltime: 43200}", 1, "HH:MM:SS"),
        ("name: café", "cluster: {kind: slurm, queue: 'a; rm b'}", 1, "job script"),
        ("name: café", "cluster: {kind: scheduler}", 1, "address"),
        ("name: café", "analysis: {metrics: {m: u^2}}", 1, "wrap it in mean()"),
        ("name: café", "analysis: {metrics: {u_mean: mean(u)}}", 1, "taken"),
        ("name: café", "name: a: b", 1, "not valid YAML"),
    ],
)
def test_one_fault_gives_one_message_with_its_line_and_remedy(old, new, line, words):
    (message,) = problems(GOOD.replace(old, new))
    assert message.startswith(f"study.yaml:{line}: ") and words in message and ";" in message


def test_all_problems_come_at_once_in_the_files_order():
    text = GOOD.replace("boundary", "boundry").replace("r*u", "2u").replace("[0, 10]", "[10, 0]").replace("1.5]", "3]")
    found = problems(text.replace("step: 0.1", "step: 0.1\n  scheme: euler"))
    assert [int(message.split(":")[1]) for message in found] == [4, 6, 7, 13, 15]


def test_a_swept_parameter_that_nothing_uses_is_refused():
    (message,) = problems(GOOD.replace("K: 1000", "K: 1000, q: 1") + "  q: [1, 2]")
    assert message.startswith("study.yaml:15: sweep.q: is swept, but nothing uses it")


BOMB = "x-0: &a0 [1, 1]\n" + "".join(f"x-{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 12))
DOUBLING = "definitions:\n  d0: u\n" + "".join(f"  d{i}: d{i - 1}*d{i - 1}\n" for i in range(1, 60))


@pytest.mark.parametrize(
    "text",
    [
        GOOD + "#" * 1_000_000,
        GOOD + BOMB,
        GOOD + "x-a: &a [*a]",
        "a: " + "[" * 5000,
        GOOD + DOUBLING,
        GOOD + "  r: {start: 1, stop: 2, num: 1000}\n  K: {start: 1, stop: 2, num: 1000}",
    ],
    ids=["file", "aliases", "cycle", "nesting", "definitions", "runs"],
)
def test_what_is_far_too_large_is_refused_with_the_limit(text):
    assert "limit of" in problems(text)[0]


def test_an_override_reaches_the_stored_study_and_is_blamed_for_its_own_faults():
    study = loaded(GOOD, overrides=["time.end=200", "sweep.alpha=[1.2]", "time.step=null", "time.tolerance=1e-4"])
    assert study.document["time"] == {"end": 200, "scheme": "etd-cn", "tolerance": 1e-4} and study.sweep.size == 1
    assert problems(GOOD, overrides=["time.edn=3"])[0].startswith(
        "--set time.edn=3: time.edn: unknown key; did you mean 'end'"
    )
    assert "did you mean 'K'" in problems(GOOD, overrides=["parameters.k=3"])[0]


def test_a_list_without_its_brackets_is_told_so():
    (message,) = problems(GOOD, overrides=["sweep.K=1,2,3"])
    assert "as in [1,2,3]" in message


def test_an_override_that_the_sweep_would_hide_is_refused():
    assert problems(GOOD, overrides=["alpha=1.5"]) == (
        "--set alpha=1.5: alpha: is swept, so this would change nothing; use --set sweep.alpha=...",
    )
    assert "--set sweep.K=" in problems(GOOD + "  K: [1, 2]", overrides=["parameters.K=3"])[0]
    assert loaded(GOOD, overrides=["sweep=null", "alpha=1.5"]).run(0).problem.species[0].alpha == 1.5


def test_ranges_give_the_numbers_that_a_person_would_type():
    study = loaded(GOOD + "  r: {start: -0.3, stop: 0.3, num: 7}\n  K: {start: 1e-5, stop: 100, num: 8, scale: log}")
    assert study.sweep.dimensions[1].labels == (-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3)
    assert study.sweep.dimensions[2].labels == (1e-5, 1e-4, 1e-3, 0.01, 0.1, 1, 10, 100)
