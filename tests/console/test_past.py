"""The page of past runs, and comparisons and lots made on it."""

import pytest
from playwright.sync_api import expect

from rig import run_procedure
from rig.bench import load_bench
from rig.console.archive import Archive
from rig_sim.lab import Lab
from support import rig as command
from support.browser import bench_of, check_screen, console, press, type_into
from support.runs import bench_file

BENCH = bench_of("reorientation")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    runs = tmp_path_factory.mktemp("runs")
    for name, serial in (("z first", "OU-1"), ("#2 & more", "OU-2"), ("third", "<b>XY-3")):
        run_procedure("reorientation", BENCH, out=runs / name, sim=True, serial=serial, report=False)
    with console(BENCH, runs) as client:
        yield client


def test_runs_are_searched_ticked_and_judged_as_a_lot_by_keyboard_alone(page, client):
    page.goto(client.url)
    press(page, page.get_by_role("link", name="All past runs"))
    expect(page.get_by_role("rowheader")).to_have_text(["<b>XY-3", "OU-2", "OU-1"])
    type_into(page, page.get_by_role("searchbox"), "ou- reori\n")
    expect(page.get_by_role("rowheader")).to_have_text(["OU-2", "OU-1"])
    expect(page.get_by_role("button", name="Compare")).to_be_disabled()
    press(page, page.get_by_label("Tick all"), "Space")
    check_screen(page)
    press(page, page.get_by_role("button", name="Make a lot"))
    expect(page.locator(".verdict")).to_contain_text("Lot: Optical unit")
    check_screen(page)
    lot = client.http.get(page.get_by_role("link", name="JSON").get_attribute("href")).json()
    assert lot == command("lot", client.runs / "z first", client.runs / "#2 & more", "--json").json

    with page.expect_download() as download:
        press(page, page.get_by_role("link", name="Certificate"))
    assert download.value.suggested_filename == "lot-certificate.pdf"
    assert download.value.path().read_bytes().startswith(b"%PDF")

    press(page, page.get_by_role("link", name="Back to the past runs"))
    press(page, page.get_by_role("button", name="Compare"))
    type_into(page, page.get_by_label("Limit on the shift"), "12\n")
    expect(page.locator(".problem")).to_contain_text("needs a unit")


def test_a_comparison_counts_from_the_earliest_run_and_is_that_of_the_command(client):
    asked = {"run": ["third", "z first"], "limits": "100 arcsec", "same_setup": "on"}
    places = [client.runs / "z first", client.runs / "third"]
    expected = command("compare", *places, "--limit", "100 arcsec", "--same-setup", "--json").json
    assert client.http.get("/compare/result.json", params=asked).json() == expected
    assert expected["verdict"].capitalize() in client.http.get("/compare", params=asked).text


@pytest.mark.parametrize("route", ["/lot", "/compare", "/lot/result.json"])
def test_only_runs_in_the_runs_folder_can_be_ticked(client, route):
    assert client.http.get(route).status_code == 400
    for name in ("..", str(client.runs / "third")):
        assert client.http.get(route, params={"run": ["z first", name]}).status_code == 404


def test_a_run_on_a_bench_that_is_marked_as_simulated_is_listed_as_simulated(tmp_path):
    bench = bench_file(tmp_path, bench={"simulated": True})
    with Lab(load_bench(bench), real_time=True).serve(sockets=True, reseat=True) as ports:
        bench_file(tmp_path, instruments={name: {"port": port} for name, port in ports.items()})
        command("run", "reorientation", "--bench", bench, "--out", tmp_path / "runs" / "served", stdin="stop\n")
    entry = Archive(tmp_path / "runs").entry("served")
    assert (entry.status, entry.simulated, entry.used_sim_option) == ("unfinished", True, False)
