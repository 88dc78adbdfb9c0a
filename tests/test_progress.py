from vcptui.progress import Estimate


def test_the_time_left_follows_from_the_pace_of_this_pass():
    now = [0.0]
    estimate = Estimate(lambda: now[0])
    shown = []
    for now[0], name, fraction in [(0, "a", 0), (4, "a", 0.25), (50, "a", 0.1), (650, "a", 0.6), (651, "b", 0.7)]:
        estimate.update(name, fraction)
        shown.append(estimate.bar())
    assert shown == [
        "",
        "[#####---------------] 25%, 12 s left",
        "[##------------------] 10%",
        "[############--------] 60%, 8 min left",
        "[##############------] 70%",
    ]
