"""Finding the instruments and proving the bench, from the start page."""

from unittest import mock

import pytest
from playwright.sync_api import expect

from support.browser import chromium, console
from support.runs import bench_file

pytestmark = pytest.mark.usefixtures("no_reports")


def test_the_start_page_finds_the_instruments_and_proves_the_bench(tmp_path, runs):
    bench = bench_file(tmp_path / "lab", instruments={"theodolite1": {"serial": "611001"}})
    with console(bench, runs) as client, chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        client.post("check")
        page.goto(client.url)
        expect(page.locator("#proof")).to_have_text("Not proved.")
        page.get_by_text("Find the instruments").click()
        page.get_by_label("COM4").uncheck()
        page.get_by_role("button", name="Search these ports").click()
        expect(page.locator("#sighted")).to_have_text("✓ FoundCOM3 geocom: TM6100A (simulated), serial 611001")
        page.get_by_role("button", name="Prove the bench").click()
        page.get_by_label("Let the simulated operator").check()
        page.get_by_role("button", name="Start prove").click()
        expect(page.locator("#result .reason")).to_contain_text("The bench is proved")
        page.get_by_text("Back to the start").click()
        expect(page.locator("#proof")).to_contain_text("Proved in simulation on")


def test_a_request_can_name_no_port_that_is_not_offered(client):
    with mock.patch("rig.console.finder.find_instruments") as searched:
        for ports in ([], ["COM3", "COM99"]):
            assert client.post("find", ports=ports).status_code == 400
        client.start()
        assert client.post("find", ports=["COM3"]).status_code == 409
    assert not searched.called
