from tests.study.written import GOOD, loaded


def test_ranges_give_the_numbers_that_a_person_would_type():
    study = loaded(GOOD + "  r: {start: -0.3, stop: 0.3, num: 7}\n  K: {start: 1e-5, stop: 100, num: 8, scale: log}")
    assert study.sweep.dimensions[1].labels == (-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3)
    assert study.sweep.dimensions[2].labels == (1e-5, 1e-4, 1e-3, 0.01, 0.1, 1, 10, 100)
