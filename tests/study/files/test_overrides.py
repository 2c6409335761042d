from tests.study.written import GOOD, loaded, problems


def test_an_override_reaches_the_stored_study_and_is_blamed_for_its_own_faults():
    study = loaded(GOOD, overrides=["time.end=200", "sweep.alpha=[1.2]", "time.step=null", "time.tolerance=1e-4"])
    assert study.document["time"] == {"end": 200, "scheme": "etd-cn", "tolerance": 1e-4} and study.sweep.size == 1
    assert problems(GOOD, overrides=["time.edn=3"])[0].startswith(
        "--set time.edn=3: time.edn: unknown key; did you mean 'end'"
    )
    assert "did you mean 'K'" in problems(GOOD, overrides=["parameters.k=3"])[0]
