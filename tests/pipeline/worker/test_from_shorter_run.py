import pytest

from tests.support import assert_as_if_unbroken, logs, run_files, run_here, small_study


@pytest.mark.parametrize(
    ("stepping", "continued_at"),
    [
        ({"step": 0.05}, 4),
        ({"step": 0.3, "scheme": "etdrk4"}, 3),
        ({"tolerance": 1e-4}, 4),
        ({"tolerance": 1e-6, "scheme": "etdrk4"}, 4),
        ({"step": 0.05, "scheme": "etdab5"}, None),
        ({"step": 0.05, "save": None}, None),
    ],
    ids=str,
)
def test_a_later_end_continues_where_that_gives_the_same_bits(stepping, continued_at):
    sweep = {"initial_condition": ["A"]}
    run_here(small_study(sweep=sweep, time={"end": 4, "save": {"every": 1}} | stepping))
    before, longer = run_files(), small_study(sweep=sweep, time={"end": 12, "save": {"every": 1}} | stepping)
    run_here(longer)
    assert_as_if_unbroken("out", longer)
    assert before.items() <= run_files().items()
    assert f" at t = {continued_at}\n" in logs() if continued_at else "continued" not in logs()
