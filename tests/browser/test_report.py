def test_one_click_gives_the_report(tab):
    tab.press("Export")
    assert "0.97848" in tab.download("Report on the network (HTML)")
