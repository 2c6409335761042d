from tests.support import call, run_here, small_study


def test_products_that_a_partial_workflow_leaves_behind_are_called_out_of_date():
    run_here(small_study(), until="analyse")
    assert "out of date" not in call("status", "out").out
    run_here(small_study(parameters={"c": 0.5}), until="gather")
    assert "run to its end: analysis.zarr, summary.csv\n" in call("status", "out").out
