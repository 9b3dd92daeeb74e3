import shutil

import pytest

from pedtwin.eval import run

MARKUP = "<script>window.ran = 1</script> $x^{$"


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no chromium on PATH")
    from playwright.sync_api import sync_playwright

    folder = tmp_path_factory.mktemp("report")
    overrides = {"camera.scale": 0.25, "name": MARKUP, "site.gates.C.name": MARKUP}
    run("gates", out=folder, duration=4, tracker="random-walk", overrides=overrides)
    alone = shutil.copy(folder / "report.html", tmp_path_factory.mktemp("alone"))
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser).new_page()
        page.faults, page.requests_made = [], []
        page.on("pageerror", lambda error: page.faults.append(error))
        page.on("request", lambda request: page.requests_made.append(request.url))
        page.goto(f"file://{alone}")
        page.wait_for_function("document.querySelector('video').readyState >= 2")
        yield page


def test_the_page_stands_alone_and_its_video_plays(page):
    assert page.evaluate("document.querySelector('video').duration") == pytest.approx(4, abs=0.2)
    page.evaluate("document.querySelector('video').play()")
    page.wait_for_function("document.querySelector('video').currentTime > 0.2")
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.faults == []
    assert {url for url in page.requests_made if not url.startswith(("blob:", "data:"))} == {
        page.url
    }


def test_a_failure_jumps_to_its_frame(page):
    row = page.locator(".events tbody tr").last
    frame = int(row.get_attribute("data-frame"))
    row.click()
    page.wait_for_function(f"document.querySelector('output').value == 'frame {frame}'")
    assert frame > 0
    assert int(page.evaluate("document.querySelector('video').currentTime") * 7.5) == frame


def test_users_text_stays_text(page):
    assert MARKUP in page.locator("h1").inner_text()
    assert page.evaluate("window.ran") is None
