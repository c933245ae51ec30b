"""From a spreadsheet of rates or lengths to an availability."""

from playwright.sync_api import expect

YEAR = 8766


def choose(tab, label, option):
    tab.page.get_by_role("combobox", name=label).click()
    tab.page.get_by_role("option", name=option, exact=True).click()


def test_the_preview_asks_for_units(tab):
    tab.press("Open")
    file = {"name": "feeder.csv", "mimeType": "text/csv", "buffer": b"from,to,lambda,r\ns,t,0.5,4"}
    tab.page.locator(".st-key-links-file input[type=file]").set_input_files(file)
    tab.expect_text("states no unit for the failure rate")
    choose(tab, "Unit of the failure rate", "per year")
    choose(tab, "Unit of the repair time", "hours")
    tab.expect_text("2 nodes, 1 link, read as edge list")
    tab.press("Open it")
    expect(tab.page.get_by_role("dialog")).to_have_count(0)
    (link,) = tab.saved()["links"]
    assert (link["failure_rate"], link["mttr"]) == ("0.5 per year", "4 hours")


def test_rates_by_kind_are_set_changed_and_undone_without_the_file(tab):
    def set_rates(texts):
        tab.press("Failure rates")
        for label, text in texts.items():
            tab.page.get_by_label(label, exact=True).fill(text)
        tab.press("Use these rates")
        expect(tab.page.get_by_role("dialog")).to_have_count(0)

    def availability(pump_hours):
        return f"{1 / (1 + 20 * 0.5 * 12 / YEAR) / (1 + 2 * pump_hours / YEAR):.5f}".rstrip("0")

    tab.upload("pipes.csv", "from,to,kind,length_m\ns,a,pipe,500\na,t,pump,")
    tab.expect_text("3 nodes, 2 links")
    expect(tab.page.get_by_role("dialog")).to_have_count(0)
    tab.page.get_by_text("Every node is a target").click()
    tab.settle()
    pipes = {"Failures a year: pipe": "20", "Hours to repair: pipe": "12"}
    set_rates(pipes | {"Failures a year: pump": "2", "Hours to repair: pump": "2 days"})
    tab.expect_reliability(availability(48))
    set_rates({"Hours to repair: pump": "96"})
    tab.expect_reliability(availability(96))
    tab.press("Undo")
    tab.expect_reliability(availability(48))


def test_the_lifetime_figures_are_not_cut_off_by_their_units(tab):
    model = "from,to,mtbf\ns,t,1234567\n# relianet mission time 4383\n"
    tab.upload("link.csv", model)
    expect(tab.page.get_by_role("dialog")).to_have_count(0)
    tab.page.get_by_text("Every node is a target").click()
    tab.settle()
    tab.go_to("Lifetime")
    figures = tab.page.get_by_test_id("stMetricValue")
    expect(figures.last).to_contain_text("per time unit")
    is_cut = "all => all.some(element => element.scrollWidth > element.clientWidth)"
    assert not figures.locator("*").evaluate_all(is_cut)
