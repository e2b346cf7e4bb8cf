"""The web page in headless Chromium. With `COPPICE_SCREENSHOTS`, pictures go to that folder."""

import json
import os
import shutil
import unittest
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from . import support

MARKUP = "<script>document.title='taken'</script>"
TOKEN = "c" * 32


def endless_mps(name):
    c, matrix, sides = support.endless()
    lines = [
        "NAME split",
        "ROWS",
        " N cost",
        *(f" E r{row}" for row in range(8)),
        "COLUMNS",
        f" {name} cost 0",
    ]
    for column, entries in enumerate(matrix.T):
        lines += [
            f" x{column} cost {c[column]}",
            *(f" x{column} r{row} {it}" for row, it in enumerate(entries)),
        ]
    lines += [
        "RHS",
        *(f" b r{row} {it}" for row, it in enumerate(sides)),
        "BOUNDS",
        f" FX b {name} 1",
    ]
    return "\n".join([*lines, *(f" BV b x{column}" for column in range(70)), "ENDATA"])


class Page(unittest.TestCase):
    def setUp(self):
        playwright = sync_playwright().start()
        self.addCleanup(playwright.stop)
        found = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(executable_path=found, args=["--no-proxy-server"])
        self.addCleanup(browser.close)
        self.page, self.errors = browser.new_page(viewport={"width": 1200, "height": 760}), []
        self.page.on("pageerror", lambda error: self.errors.append(error))
        expect.set_options(timeout=120_000)

    def upload(self, name, text):
        self.page.set_input_files(
            "#file", {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
        )
        self.page.click("#submit")

    def test_a_job_is_uploaded_watched_cancelled_and_downloaded(self):
        page = self.page
        with support.cluster() as (_, address):
            page.goto(address)
            self.upload("split.mps", endless_mps(MARKUP))
            expect(page.locator("#status")).to_have_text("running")
            expect(page.locator("#solution")).to_contain_text(MARKUP)
            line = page.locator("#plot .incumbent").first
            expect(line).not_to_have_attribute("d", line.get_attribute("d"))
            expect(page.locator("#workers tr")).to_have_count(2)
            self.check_layouts()
            page.click("#cancel")
            expect(page.locator("#status")).to_have_text("cancelled")
            with page.expect_download() as download:
                page.click("#download")
            result = json.loads(Path(download.value.path()).read_text())
        self.assertEqual((result["status"], result["solution"][MARKUP]), ("cancelled", 1))
        self.assertEqual(
            (page.title(), page.locator("main script").count(), self.errors), ("Coppice", 0, [])
        )

    def check_layouts(self):
        for name, scheme, width in (
            ("narrow", "light", 380),
            ("dark", "dark", 1200),
            ("light", "light", 1200),
        ):
            self.page.emulate_media(color_scheme=scheme)
            self.page.set_viewport_size({"width": width, "height": 760})
            self.assertLessEqual(
                self.page.evaluate("() => document.documentElement.scrollWidth"), width
            )
            if folder := os.environ.get("COPPICE_SCREENSHOTS"):
                self.page.wait_for_timeout(1500)
                self.page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)

    def test_a_warning_is_shown_and_a_large_number_is_whole(self):
        page, model = self.page, "Minimize\n x\nSubject To\n x >= 1094010740756\nEnd\n"
        with support.cluster() as (_, address):
            page.goto(address)
            self.upload("m.lp", model)
            expect(page.locator("#facts")).to_contain_text("1094010740756")
            page.fill("#settings", "cutoff=5")
            self.upload("m.lp", model)
            expect(page.locator("#message")).to_contain_text("cutoff")
            expect(page.locator("#jobs")).to_contain_text("infeasible (warning)")

    def test_a_token_is_asked_for_and_a_bad_file_is_named(self):
        page = self.page
        with support.cluster(COPPICE_CLIENT_TOKEN=TOKEN, COPPICE_WORKER_TOKEN="w" * 32) as (
            _,
            address,
        ):
            page.goto(address)
            page.fill("#token", "w" * 32)
            page.click("#login button")
            expect(page.locator("#error")).to_contain_text("token")
            expect(page.locator("#main")).to_be_hidden()
            page.fill("#token", TOKEN)
            page.click("#login button")
            self.upload("bad.lp", "Minimize\n x\nSubject To\n x >= >= 1\nEnd\n")
            expect(page.locator("#error")).to_contain_text("bad.lp:4:")
