"""The camera's latest image."""

import io

import pytest
from PIL import Image

from support.browser import bench_of, console


@pytest.mark.usefixtures("no_reports")
def test_the_console_serves_the_latest_image_of_the_run_in_hand(runs):
    with console(bench_of("camera"), runs) as client:
        assert client.http.get("/api/image").status_code == 404
        client.start("refocus")
        first = client.until(lambda state: state["image"])["image"]
        assert Image.open(io.BytesIO(client.http.get("/api/image").content)).size == (128, 96)
        client.until(lambda state: state["image"]["sha256"] != first["sha256"])
        client.post("stop")
        client.ending()
