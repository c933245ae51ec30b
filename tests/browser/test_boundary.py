"""The decision boundary, beside the network."""


def test_pointing_at_a_state_marks_it_on_the_network(tab):
    tab.go_to("Rough SVM completion")
    tab.expect_text("Point at another")
    label = tab.page.locator(".st-key-boundary-chart .textpoint").filter(has_text="a–b a–tb–t")
    box = label.bounding_box()
    # The marker stands just above its label.
    tab.page.mouse.move(box["x"] + box["width"] / 2, box["y"] - 7, steps=2)
    tab.expect_text('Down: "a–b", "a–t" and "b–t". Probability 0.00081.')
    tab.expect_marks("cross", ["x3", "x4", "x5"])
