from tests.study.written import GOOD, loaded, problems


def test_a_swept_parameter_that_nothing_uses_is_refused():
    (message,) = problems(GOOD.replace("K: 1000", "K: 1000, q: 1") + "  q: [1, 2]")
    assert message.startswith("study.yaml:15: sweep.q: is swept, but nothing uses it")


def test_an_override_that_the_sweep_would_hide_is_refused():
    assert problems(GOOD, overrides=["alpha=1.5"]) == (
        "--set alpha=1.5: alpha: is swept, so this would change nothing; use --set sweep.alpha=...",
    )
    assert "--set sweep.K=" in problems(GOOD + "  K: [1, 2]", overrides=["parameters.K=3"])[0]
    assert loaded(GOOD, overrides=["sweep=null", "alpha=1.5"]).run(0).problem.species[0].alpha == 1.5
