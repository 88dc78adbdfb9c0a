from vcptui.progress import Estimate


def test_the_time_left_follows_from_the_pace_of_this_pass():
    now = [0.0]
    estimate = Estimate(lambda: now[0])
    shown = []
    for now[0], fraction in [(0, 0), (9, 0.05), (13, 0.25), (50, 0.1), (650, 0.6), (651, 1)]:
        estimate.update(fraction)
        shown.append(estimate.bar())
    assert shown == [
        "",
        "[#-------------------] 5%",
        "[#####---------------] 25%, 15 s left",
        "[##------------------] 10%",
        "[############--------] 60%, 8 min left",
        "[####################] 100%",
    ]
