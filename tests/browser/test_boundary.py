"""The decision boundary, beside the network."""


def test_pointing_at_a_state_marks_it_on_the_network(tab):
    tab.go_to("Rough SVM completion")
    tab.expect_text("Point at another")
    label = tab.page.locator(".st-key-boundary-chart .textpoint").filter(has_text="x3 x4 x5")
    box = label.bounding_box()
    # The marker stands just above its label.
    tab.page.mouse.move(box["x"] + box["width"] / 2, box["y"] - 7, steps=2)
    tab.expect_text('Down: "x3", "x4" and "x5". Probability 0.00081.')
    links = "document.querySelector('.rn-canvas').canvas.resultMap.links"
    tab.page.wait_for_function(f"{links}.filter(l => l.mark).map(l => l.name).sort() == 'x3,x4,x5'")
